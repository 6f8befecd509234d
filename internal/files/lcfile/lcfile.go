// Package lcfile reads light curves from the files that astronomers hold: tables
// in the surveys' and brokers' forms or plain, and files of alerts.
//
// A column or header key that could change what the rows mean is either
// understood or named in a note.
package lcfile

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"iter"
	"slices"

	"github.com/snblend/snblend/access/filetree"
	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/internal/files/table"
	"github.com/snblend/snblend/lightcurve"
	"github.com/snblend/snblend/lightcurve/sphere"
)

// Curve is one object's photometry.
type Curve struct {
	Object string
	Survey alert.Survey
	Points lightcurve.Curve // limits included
	// Position is the median of the rows' or alerts' positions, and nil if they give none.
	Position *sphere.Position
	// Galaxy is the best that the object's alerts name. A table names none.
	Galaxy alert.Galaxy
	Path   string // of the first file that held it
	Form   string // what that file was recognised as
	// Columns says what each column of a table was taken for.
	Columns []Use
	// Notes says what was assumed or left out in reading the file.
	Notes []string
}

// Use is a column and its meaning, in the words of [Settings.Columns].
type Use struct{ Meaning, Column string }

// LeftOut starts the note that counts the rows which gave no point.
const LeftOut = "rows left out: "

// Settings supplies what a table does not say.
type Settings struct {
	ZeroPoint float64      `json:"zero_point" help:"AB zero point of fluxes in tables that state none: 31.4 for nJy, 23.9 for microjansky"`
	Survey    alert.Survey `json:"survey" help:"survey of tables that do not show theirs, ztf or lsst; by default lsst if there is a u, z or y point"`
	Columns   []string     `json:"columns" help:"what a table's columns hold, by name or number, as in time=T,flux=F,fluxerr=4,object=event,bad=flag,unused=mag_auto"`
	MaxRows   int          `json:"max_rows" help:"most rows of one file of tables, which take some 64 bytes each; by default 5 million"`
}

// Validate reports the first setting that cannot work.
func (s Settings) Validate() error {
	switch {
	case s.ZeroPoint != 0 && !plausibleZeroPoint(s.ZeroPoint):
		return fmt.Errorf("zero_point %g is no zero point in magnitudes; nJy have 31.4", s.ZeroPoint)
	case s.Survey != "" && s.Survey != alert.ZTF && s.Survey != alert.LSST:
		return fmt.Errorf("survey %q is unknown; use ztf or lsst", s.Survey)
	case s.MaxRows < 0:
		return errors.New("max_rows must not be negative")
	}
	_, err := parseChoices(s.Columns)
	return err
}

// AlertDecoder reads files of alerts. The Decoder of package consumer is one; taking
// it as an interface keeps Kafka out of the programs that read only tables.
type AlertDecoder interface {
	VisitFile(ctx context.Context, path string, visit func(a *alert.Alert, origin string, err error) bool)
}

// ReadAll reads the tables in files and folders with the default settings. It
// returns the curves of the good files along with the errors of the bad.
func ReadAll(paths ...string) ([]Curve, error) {
	var (
		curves   []Curve
		failures []error
	)
	for curve, err := range Read(context.Background(), List(paths).Files, Settings{}, nil) {
		if err != nil {
			failures = append(failures, err)
		} else {
			curves = append(curves, curve)
		}
	}
	return curves, errors.Join(failures...)
}

// Read yields the curves of tables in order, then those gathered from alerts:
// one for each object, whichever files its alerts were in. An error names its
// file, and reading goes on. With a nil decoder, a file of alerts is an error.
func Read(ctx context.Context, files []File, s Settings, d AlertDecoder) iter.Seq2[Curve, error] {
	return func(yield func(Curve, error) bool) {
		var gathered []Curve
		index := map[[2]string]int{}
		positions := map[[2]string][]sphere.Position{}
		for _, f := range files {
			for item, err := range f.Items(ctx, s, d) {
				if item.Alert == nil {
					if !yield(item.Curve, err) {
						return
					}
					continue
				}
				c := item.Curve
				if c.Object == "" && !item.Alert.SolarSystem.Matched {
					c.Object = cmp.Or(item.Alert.ID, stem(f.Path))
				}
				key := [2]string{string(c.Survey), c.Object}
				// A repeated alert must not weigh twice.
				if c.Object != "" && c.Position != nil && !slices.Contains(positions[key], *c.Position) {
					positions[key] = append(positions[key], *c.Position)
				}
				i, ok := index[key]
				if ok {
					gathered[i].Points = lightcurve.Merge(gathered[i].Points, c.Points)
					if alert.CompareGalaxies(c.Galaxy, gathered[i].Galaxy) > 0 {
						gathered[i].Galaxy = c.Galaxy
					}
				} else if c.Object != "" {
					index[key], gathered = len(gathered), append(gathered, c)
				}
			}
			if ctx.Err() != nil {
				return
			}
		}
		for _, c := range gathered {
			c.Position = sphere.Centre(positions[[2]string{string(c.Survey), c.Object}])
			if !yield(c, nil) {
				return
			}
		}
	}
}

// Item is a table's curve, or one alert with its curve.
type Item struct {
	Curve
	Alert *alert.Alert
}

// Items yields what a file holds, as it stands.
func (f File) Items(ctx context.Context, s Settings, d AlertDecoder) iter.Seq2[Item, error] {
	return func(yield func(Item, error) bool) {
		curves, alerts, err := f.readTables(s)
		if alerts {
			f.readAlerts(ctx, d, yield)
			return
		}
		if err != nil {
			yield(Item{}, err)
		}
		for _, c := range curves {
			if !yield(Item{Curve: c}, nil) {
				return
			}
		}
	}
}

// readTables returns the file's curves, or reports that it is one of alerts.
func (f File) readTables(s Settings) (curves []Curve, alerts bool, err error) {
	if f.err != nil {
		return nil, false, f.err
	}
	alerts, err = holdsAlerts(f.Path)
	if err != nil {
		return nil, false, fmt.Errorf("%s: %w", f.Path, err)
	}
	if alerts {
		return nil, true, nil
	}
	curves, err = readTableFile(f.Path, s)
	// Of JSON with nothing like a table in it, the decoder of alerts has more to say.
	noHeader, isNoHeader := errors.AsType[*table.NoHeaderError](err)
	if isNoHeader && filetree.HoldsJSON(f.Path) && table.Find(noHeader.Cells, names[colBand]...) < 0 && len(s.Columns) == 0 {
		return nil, true, nil
	}
	return curves, false, err
}

func (f File) readAlerts(ctx context.Context, d AlertDecoder, yield func(Item, error) bool) {
	if d == nil {
		yield(Item{}, fmt.Errorf("%s: it holds alerts, and only tables are read here", f.Path))
		return
	}
	d.VisitFile(ctx, f.Path, func(a *alert.Alert, origin string, err error) bool {
		if err != nil {
			return yield(Item{}, err)
		}
		curve := Curve{Object: a.Object, Survey: a.Survey, Points: a.Points, Position: sphere.At(a.RA, a.Dec), Galaxy: a.Galaxy, Path: origin, Form: "alert"}
		return yield(Item{Curve: curve, Alert: a}, nil)
	})
}
