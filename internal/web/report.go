package web

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
)

// Report writes the index, and the page and downloads of every object that has
// had an event, to a folder. It returns the number of those objects.
func (s *Site) Report(ctx context.Context, dir string) (int, error) {
	err := os.MkdirAll(dir, 0o755)
	write := func(name string, content func() ([]byte, error)) {
		if err != nil {
			return
		}
		var data []byte
		if data, err = content(); err != nil {
			err = fmt.Errorf("%s: %w", name, err)
		} else {
			err = os.WriteFile(filepath.Join(dir, name), data, 0o644)
		}
	}
	for _, name := range staticFiles {
		write(name, func() ([]byte, error) { return assets.ReadFile("assets/" + name) })
	}
	rows, listErr := s.list(ctx, "")
	if listErr != nil {
		return 0, listErr
	}
	for _, row := range rows {
		d, err := s.detail(ctx, row.Key)
		if err != nil {
			return 0, err
		}
		write(fileOf(d.Key, ""), func() ([]byte, error) { return page{Title: d.Name, Detail: d}.render("object") })
		for name := range downloads {
			write(fileOf(d.Key, name), func() ([]byte, error) { return d.download(name) })
		}
	}
	write("index.html", func() ([]byte, error) { return s.index(ctx, page{}) })
	return len(rows), err
}
