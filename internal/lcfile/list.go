package lcfile

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"unicode"

	"github.com/snblend/snblend/internal/filetree"
	"github.com/snblend/snblend/schemas"
)

// File is a file to read, or a path that could not be listed.
type File struct {
	Path   string
	alerts bool
	err    error
}

// Listing is what some paths hold.
type Listing struct {
	Files []File
	// Skipped names the files in folders whose extension is that of neither a table nor alerts.
	Skipped []string
}

// List expands folders. A path that is missing or holds nothing to read becomes
// a file whose reading fails.
func List(paths []string) Listing {
	var l Listing
	for _, root := range paths {
		before := len(l.Files)
		for entry, err := range filetree.Walk(root) {
			switch path := entry.Path; {
			case err != nil:
				l.Files = append(l.Files, File{Path: path, err: err})
			case path != root && filetree.Describes(path):
			case path == root || filetree.HoldsTable(path) || filetree.HoldsAlerts(path):
				l.Files = append(l.Files, File{Path: path, alerts: filetree.HoldsAlerts(path) || entry.Size > 0 && startsAsAlerts(path)})
			default:
				l.Skipped = append(l.Skipped, path)
			}
		}
		if len(l.Files) == before {
			err := fmt.Errorf("%s holds no light curves or alerts: no .csv, .tsv, .ecsv, .txt, .dat, .avro, .json, .parquet or .tar file", root)
			l.Files = append(l.Files, File{Path: root, err: err})
		}
	}
	return l
}

// startsAsAlerts recognises alerts under a name that does not show them.
func startsAsAlerts(path string) bool {
	f, err := os.Open(path)
	if err != nil {
		return false // reading it will say why
	}
	defer f.Close()
	head, _ := io.ReadAll(io.LimitReader(f, 16))
	if schemas.IsContainer(head) || bytes.HasPrefix(head, []byte("PAR1")) {
		return true
	}
	return !filetree.HoldsTable(path) &&
		(bytes.HasPrefix(head, []byte("\x00\x00\x00")) || bytes.HasPrefix(bytes.TrimLeftFunc(head, unicode.IsSpace), []byte("{")))
}

func stem(path string) string {
	name := strings.TrimSuffix(filepath.Base(path), ".gz")
	if ext := filepath.Ext(name); ext != name {
		return strings.TrimSuffix(name, ext)
	}
	return name
}
