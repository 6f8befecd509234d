package cli

import (
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/snblend/snblend/consumer"
	"github.com/snblend/snblend/internal/command/console"
	"github.com/snblend/snblend/internal/files/lcfile"
)

// fileInput is how inspect and fit read files, and what they have to say of them.
type fileInput struct {
	tables   lcfile.Settings
	decoding consumer.DecoderSettings
	decoder  *consumer.Decoder
	files    []lcfile.File

	stderr   io.Writer
	failures int
	lastPath string
	notes    []fileNote
	noteAt   map[string]int
}

// fileNote is a note and the files that it was made of.
type fileNote struct {
	text, first string
	files       int
}

func (a *app) bindFileInput(cmd *cobra.Command) *fileInput {
	in := &fileInput{decoding: consumer.DefaultDecoderSettings(), stderr: a.Stderr, noteAt: map[string]int{}}
	a.settings.Bind(cmd.Flags(), "", &in.tables)
	a.settings.Bind(cmd.Flags(), "", &in.decoding)
	cmd.Args = func(cmd *cobra.Command, paths []string) error {
		if len(paths) == 0 {
			return fmt.Errorf("name a file or a folder; see '%s --help'", cmd.CommandPath())
		}
		return nil
	}
	return in
}

func (in *fileInput) open(paths []string) (err error) {
	if err := in.tables.Validate(); err != nil {
		return err
	}
	in.decoder, err = consumer.NewDecoder(in.decoding)
	if err != nil {
		return err
	}
	listing := lcfile.List(paths)
	in.files = listing.Files
	for _, path := range listing.Skipped {
		in.note(path, "skipped for its extension, or for holding no table; name it to have it read")
	}
	return nil
}

func (in *fileInput) fail(err error) {
	in.failures++
	fmt.Fprintln(in.stderr, "snblend:", err)
}

// noteOn keeps a curve's notes, once for each file.
func (in *fileInput) noteOn(c lcfile.Curve) {
	if c.Path != in.lastPath {
		in.lastPath = c.Path
		for _, text := range c.Notes {
			in.note(c.Path, text)
		}
	}
}

func (in *fileInput) note(path, text string) {
	i, seen := in.noteAt[text]
	if !seen {
		i, in.noteAt[text], in.notes = len(in.notes), len(in.notes), append(in.notes, fileNote{text: text, first: path})
	}
	in.notes[i].files++
}

// printNotes shows every assumption, but only the first few counts of rows left out.
func (in *fileInput) printNotes() {
	const mostCounts = 5
	counts, hidden := 0, 0
	for _, n := range in.notes {
		if strings.HasPrefix(n.text, lcfile.LeftOut) {
			counts++
			if counts > mostCounts {
				hidden += n.files
				continue
			}
		}
		if n.files > 1 {
			n.first += " and " + console.Counted(n.files-1, "other file")
		}
		fmt.Fprintf(in.stderr, "note: %s: %s\n", n.first, n.text)
	}
	if hidden > 0 {
		fmt.Fprintf(in.stderr, "note: rows were left out of %s too; --json has the notes of each\n", console.Counted(hidden, "other file"))
	}
}

// outcome makes a bad file show in the exit status.
func (in *fileInput) outcome() error {
	if in.failures > 0 {
		return fmt.Errorf("%s could not be read; see above", console.Counted(in.failures, "input"))
	}
	return nil
}
