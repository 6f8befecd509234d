package filetree

import (
	"io/fs"
	"iter"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// Entry is one file.
type Entry struct {
	Path string
	Size int64
}

// Walk yields root if it is a file, and else the files below it in order of
// name. It follows links, but not in circles, and leaves out hidden names. What
// cannot be read is yielded as an error, and the walk goes on.
func Walk(root string) iter.Seq2[Entry, error] {
	return func(yield func(Entry, error) bool) { walk(root, nil, yield) }
}

// Hidden reports whether a name is that of a hidden file or of the debris of
// macOS and office programs.
func Hidden(name string) bool {
	return strings.HasPrefix(name, ".") || strings.HasPrefix(name, "~$") || name == "__MACOSX"
}

func walk(path string, above []fs.FileInfo, yield func(Entry, error) bool) bool {
	info, err := os.Stat(path)
	switch {
	case err != nil:
		return yield(Entry{Path: path}, err)
	case !info.IsDir():
		// A pipe is read only when it is named: one met in a folder would block.
		return above != nil && !info.Mode().IsRegular() || yield(Entry{Path: path, Size: info.Size()}, nil)
	case slices.ContainsFunc(above, func(dir fs.FileInfo) bool { return os.SameFile(dir, info) }):
		return true
	}
	entries, err := os.ReadDir(path)
	if err != nil {
		return yield(Entry{Path: path}, err)
	}
	for _, e := range entries {
		if !Hidden(e.Name()) && !walk(filepath.Join(path, e.Name()), append(above, info), yield) {
			return false
		}
	}
	return true
}
