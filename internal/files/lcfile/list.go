package lcfile

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/snblend/snblend/access/filetree"
	"github.com/snblend/snblend/internal/files/table"
	"github.com/snblend/snblend/schemas/avro"
)

// File is a file to read, or a path that could not be listed.
type File struct {
	Path string
	err  error
}

// Listing is what some paths hold.
type Listing struct {
	Files []File
	// Skipped names the files in folders that hold neither tables nor alerts.
	Skipped []string
}

// List expands folders. A path that is missing or holds nothing to read becomes
// a file whose reading fails. SNANA's pair of FITS files is listed once, as its PHOT file.
func List(paths []string) Listing {
	var l Listing
	pairs := map[string]bool{}
	for _, root := range paths {
		found := false
		for entry, err := range filetree.WalkTables(root) {
			path := entry.Path
			phot := snanaTwin(path, "HEAD", "PHOT")
			if phot == "" && snanaTwin(path, "PHOT", "HEAD") != "" {
				phot = path
			}
			switch {
			case err != nil:
				l.Files = append(l.Files, File{Path: path, err: err})
			case pairs[phot]:
			case phot != "":
				pairs[phot] = true
				l.Files = append(l.Files, File{Path: phot})
			case path != root && filetree.Describes(path):
				continue
			case path == root || filetree.HoldsTable(path) && !holdsOtherData(path) || filetree.HoldsAlerts(path):
				l.Files = append(l.Files, File{Path: path})
			default:
				l.Skipped = append(l.Skipped, path)
				continue
			}
			found = true
		}
		if !found {
			err := fmt.Errorf("%s holds no light curves or alerts: no .csv, .txt, .dat, .fits, .xml, .xlsx, .avro, .json, .parquet or .tar file, nor the like", root)
			l.Files = append(l.Files, File{Path: root, err: err})
		}
	}
	return l
}

var (
	imageOrXML   = regexp.MustCompile(`(?i)\.(fits?|xml)(\.gz)?$`)
	snanaSpectra = regexp.MustCompile(`(?i)_SPEC\.FITS(\.gz)?$`)
)

// holdsOtherData recognises the FITS images, spectra and XML that often lie among light curves.
func holdsOtherData(path string) bool {
	if !imageOrXML.MatchString(path) {
		return false
	}
	anyTable := table.Request{Lacks: func([]string) int { return 0 }, Wants: func(string) bool { return false }}
	for _, err := range table.ReadFile(path, anyTable) {
		_, noTable := errors.AsType[*table.NoHeaderError](err)
		return noTable || errors.Is(err, table.ErrOtherXML) || snanaSpectra.MatchString(path)
	}
	return false
}

// alertRecord matches the members that only an alert's JSON has.
var alertRecord = regexp.MustCompile(`"(candidate|diaSource)"\s*:\s*\{|"(diaSourcesList|diaSources|prvDiaSources|prv_candidates)"\s*:`)

// holdsAlerts tells alerts from tables, by content where the name leaves it open. JSON and Parquet may be either.
func holdsAlerts(path string) (bool, error) {
	named := filetree.HoldsAlerts(path)
	info, err := os.Stat(path)
	if err != nil || !info.Mode().IsRegular() {
		return named, nil //nolint:nilerr // a pipe can be read only once, and reading will say what else is wrong
	}
	const magicBytes, jsonBytes = 16, 1 << 20
	head, _ := table.Head(path, magicBytes) // reading will say what is wrong
	start := bytes.TrimLeft(head, "\ufeff \t\r\n")
	switch {
	case avro.IsContainer(head):
		return true, nil
	case bytes.HasPrefix(head, []byte("PAR1")):
		records, err := table.ParquetRecords(path)
		return slices.Contains(records, "candidate") || slices.Contains(records, "diaSource"), err
	case bytes.HasPrefix(start, []byte("{")) || bytes.HasPrefix(start, []byte("[")) || len(start) == 0 && filetree.HoldsJSON(path):
		head, _ = table.Head(path, jsonBytes)
		return alertRecord.Match(head) || named && !filetree.HoldsJSON(path), nil
	}
	return named || !filetree.HoldsTable(path) && bytes.HasPrefix(head, []byte("\x00\x00\x00")), nil
}

func stem(path string) string {
	name := strings.TrimSuffix(filepath.Base(path), ".gz")
	ext := filepath.Ext(name)
	if ext != name {
		return strings.TrimSuffix(name, ext)
	}
	return name
}
