package cli

import (
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/snblend/snblend/filter"
	"github.com/snblend/snblend/internal/review/picture"
	"github.com/snblend/snblend/lightcurve"
	"github.com/snblend/snblend/state"
)

// plots writes the pictures that a command was asked for.
type plots struct {
	path, format, populationPath string
	population                   picture.Population
}

func (p *plots) bind(cmd *cobra.Command, of string) {
	cmd.Flags().StringVar(&p.path, "plot", "", "draw "+of+" to this folder, or to NAME.png, .svg or .pdf (NAME-OBJECT.png if there may be several)")
	cmd.Flags().StringVar(&p.format, "plot-format", "png", "form of the pictures in a folder: png, svg or pdf")
}

// bindPlots also offers the picture of the population.
func bindPlots(cmd *cobra.Command, of string) *plots {
	p := &plots{}
	p.bind(cmd, of)
	cmd.Flags().StringVar(&p.populationPath, "plot-population", "", "draw the delays and gains of all objects that this run fits to NAME.png, .svg or .pdf")
	return p
}

func namesPicture(path string) bool {
	return slices.Contains(picture.Formats, strings.ToLower(strings.TrimPrefix(filepath.Ext(path), ".")))
}

func (p *plots) validate() error {
	switch {
	case !slices.Contains(picture.Formats, p.format):
		return fmt.Errorf("--plot-format is %q; use png, svg or pdf", p.format)
	case p.populationPath != "" && !namesPicture(p.populationPath):
		return fmt.Errorf("--plot-population is %q; end it in .png, .svg or .pdf", p.populationPath)
	}
	return nil
}

func (p *plots) draw(r filter.Result, points lightcurve.Curve, only bool) error {
	path, name, extension := p.path, picture.FileName(r.Object), filepath.Ext(p.path)
	switch {
	case path == "":
		return nil
	case !namesPicture(path):
		path = filepath.Join(path, name+"."+p.format)
	case !only:
		path = strings.TrimSuffix(path, extension) + "-" + name + extension
	}
	return picture.Object(r, points).Save(path)
}

func (p *plots) drawStanding(ctx context.Context, store *state.Store) error {
	if p.path == "" {
		return nil
	}
	candidates, err := standing(ctx, store)
	for i := 0; err == nil && i < len(candidates); i++ {
		err = p.draw(candidates[i].Result, candidates[i].Measurements, false)
	}
	return err
}

// count may be called from any goroutine.
func (p *plots) count(r filter.Result) {
	if p.populationPath != "" {
		p.population.Add(r)
	}
}

func (p *plots) drawPopulation() error {
	if p.populationPath == "" {
		return nil
	}
	return p.population.Picture().Save(p.populationPath)
}
