package filetree

import (
	"iter"
	"os"
	"path/filepath"
	"regexp"
	"strings"
)

// WalkTables is [Walk], but of a HATS catalogue it yields only the partitions. The
// rest describe them, or like a thumbnail, an index or a margin repeat their rows.
func WalkTables(root string) iter.Seq2[Entry, error] {
	return func(yield func(Entry, error) bool) {
		kinds := map[string]hatsKind{}
		for entry, err := range Walk(root) {
			if err == nil && entry.Path != root && !holdsOwnRows(filepath.Clean(root), entry.Path, kinds) {
				continue
			}
			if !yield(entry, err) {
				return
			}
		}
	}
}

type hatsKind int

const (
	notHATS hatsKind = iota
	hatsRows
	hatsRepeats
)

// holdsOwnRows looks for the nearest catalogue between a file and the root. kinds remembers the folders seen.
func holdsOwnRows(root, path string, kinds map[string]hatsKind) bool {
	for dir := filepath.Dir(path); ; dir = filepath.Dir(dir) {
		kind, seen := kinds[dir]
		if !seen {
			kind = kindOf(dir)
			kinds[dir] = kind
		}
		if kind != notHATS {
			isPartition := strings.Contains(strings.TrimPrefix(path, dir), "Norder=")
			return isPartition && (kind == hatsRows || dir == root)
		}
		if dir == root || dir == filepath.Dir(dir) {
			// Spark and Dask leave these beside their Parquet files.
			return !strings.HasSuffix(path, "_metadata") && filepath.Base(path) != "data_thumbnail.parquet"
		}
	}
}

var repeatingProduct = regexp.MustCompile(`(?m)^\s*dataproduct_type\s*[=:]\s*(margin|index|association|map)`)

func kindOf(dir string) hatsKind {
	const mostBytes = 1 << 20
	for _, name := range []string{"hats.properties", "properties", "collection.properties"} {
		path := filepath.Join(dir, name)
		info, err := os.Stat(path)
		if err != nil || !info.Mode().IsRegular() || info.Size() > mostBytes {
			continue
		}
		text, _ := os.ReadFile(path) // what cannot be read marks no catalogue
		switch {
		case repeatingProduct.Match(text):
			return hatsRepeats
		case strings.Contains(string(text), "obs_collection") || strings.Contains(string(text), "hats_"):
			return hatsRows
		}
	}
	return notHATS
}
