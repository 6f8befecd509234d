package web

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/snblend/snblend/internal/review/roster"
)

// Report writes the list, and the page and files of every object that has
// had an event, to a folder. It returns the number of those objects.
func (s *Site) Report(ctx context.Context, dir string) (int, error) {
	if err := s.Roster.Refresh(ctx); err != nil {
		return 0, err
	}
	all := s.Roster.Select(roster.Query{Filter: roster.Filter{Scope: roster.Every}})
	bright := s.Roster.Select(roster.Query{Filter: roster.Filter{Scope: roster.Bright}})
	err := os.MkdirAll(dir, 0o755)
	write := func(name string, content func() ([]byte, error)) {
		if err != nil {
			return
		}
		var data []byte
		data, err = content()
		if err != nil {
			err = fmt.Errorf("%s: %w", name, err)
		} else {
			err = os.WriteFile(filepath.Join(dir, name), data, 0o644)
		}
	}
	for _, name := range staticFiles {
		write(name, func() ([]byte, error) { return assets.ReadFile("assets/" + name) })
	}
	for name, format := range targetLists {
		write(name, func() ([]byte, error) { return format(bright) })
	}
	for _, e := range all.Entries {
		d, err := s.detail(ctx, e.Key)
		if err != nil {
			return 0, err
		}
		write(fileOf(d.Key, ""), func() ([]byte, error) { return page{Title: d.Name, Detail: d}.render("object") })
		for _, name := range d.fileNames() {
			write(fileOf(d.Key, name), func() ([]byte, error) { return d.download(name) })
		}
	}
	write("index.html", func() ([]byte, error) {
		funnel, err := s.Funnel(ctx)
		if err != nil {
			return nil, err
		}
		l := &list{Page: all, Funnel: funnel, LimitMag: s.Roster.Observer.LimitMag}
		l.Entries = brightFirst(all.Entries)
		return page{Title: "Candidates", List: l}.render("index")
	})
	return all.Total, err
}

func brightFirst(entries []roster.Entry) []roster.Entry {
	isBright := func(e roster.Entry) bool { return e.Standing && e.Bright }
	bright := slices.DeleteFunc(slices.Clone(entries), func(e roster.Entry) bool { return !isBright(e) })
	return append(bright, slices.DeleteFunc(slices.Clone(entries), isBright)...)
}
