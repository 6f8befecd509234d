package classfile

import (
	"bufio"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/snblend/snblend/fitter"
)

// maxSpectraBytes bounds a file of spectra once it is unpacked. The largest in use are a few MB.
const maxSpectraBytes = 64 << 20

// ReadSpectra reads one transient's spectra, plain or gzipped, in either of two layouts:
// a grid with the wavelengths in its first row and the phases in its first column, or
// sncosmo's and SNANA's rows of phase, wavelength and flux. Phases are in days,
// wavelengths in angstroms, and fluxes per unit wavelength.
func ReadSpectra(path string) (fitter.Template, error) {
	file, err := os.Open(path)
	if err != nil {
		return fitter.Template{}, err
	}
	defer file.Close()
	t, err := parseSpectra(file)
	if err != nil {
		return t, fmt.Errorf("%s: %w", path, err)
	}
	return t, nil
}

func parseSpectra(r io.Reader) (fitter.Template, error) {
	buffered := bufio.NewReader(r)
	r = buffered
	magic, _ := buffered.Peek(2)
	if string(magic) == "\x1f\x8b" {
		var err error
		r, err = gzip.NewReader(buffered)
		if err != nil {
			return fitter.Template{}, err
		}
	}
	text, err := io.ReadAll(io.LimitReader(r, maxSpectraBytes+1))
	if err != nil {
		return fitter.Template{}, err
	}
	if len(text) > maxSpectraBytes {
		return fitter.Template{}, fmt.Errorf("it holds over %d MiB; thin its wavelengths", maxSpectraBytes>>20)
	}
	rows, err := numericRows(strings.NewReplacer("\ufeff", "", "\r\n", "\n", "\r", "\n").Replace(string(text)))
	switch {
	case err != nil:
		return fitter.Template{}, err
	case len(rows) < 2:
		return fitter.Template{}, errors.New("it holds no spectra")
	case len(rows[1].values) == 3:
		return fromTriples(rows)
	}
	return fromGrid(rows)
}

type row struct {
	line   int
	values []float64
}

// numericRows leaves out comments and blank lines. Words are allowed in the first row
// alone, where they name columns or the corner of a grid, and are left out.
func numericRows(text string) (rows []row, err error) {
	line, first := 0, true
	for content := range strings.Lines(text) {
		line++
		content, _, _ = strings.Cut(content, "#")
		cells := strings.FieldsFunc(content, func(r rune) bool { return r == ',' || r == ';' || r == '"' || unicode.IsSpace(r) })
		if first && len(cells) == 3 && !inUsualOrder(cells) {
			return nil, fmt.Errorf("line %d: the columns must be phase, wavelength and flux, in that order", line)
		}
		r := row{line: line}
		for _, cell := range cells {
			value, err := strconv.ParseFloat(cell, 64)
			if err == nil {
				r.values = append(r.values, value)
			} else if !first {
				return nil, fmt.Errorf("line %d: %.20q is no number; part the cells by commas or spaces, in UTF-8", line, cell)
			}
		}
		first = first && len(cells) == 0
		if len(r.values) > 0 {
			rows = append(rows, r)
		}
	}
	return rows, nil
}

// inUsualOrder reports whether a header's wavelength and flux, where it names them, come second and third.
func inUsualOrder(header []string) bool {
	for i, name := range header {
		name = strings.ToLower(name)
		if strings.HasPrefix(name, "wave") && i != 1 || strings.HasPrefix(name, "flux") && i != 2 {
			return false
		}
	}
	return true
}

func fromGrid(rows []row) (fitter.Template, error) {
	t := fitter.Template{Wavelengths: rows[0].values}
	for _, r := range rows[1:] {
		if len(r.values) != 1+len(t.Wavelengths) {
			return t, fmt.Errorf("line %d has %d numbers; want a phase and a flux for each of the %d wavelengths of line %d",
				r.line, len(r.values), len(t.Wavelengths), rows[0].line)
		}
		t.Phases, t.Flux = append(t.Phases, r.values[0]), append(t.Flux, r.values[1:])
	}
	return t, nil
}

func fromTriples(rows []row) (t fitter.Template, err error) {
	for _, r := range rows {
		if len(r.values) != 3 {
			return t, fmt.Errorf("line %d has %d numbers; want phase, wavelength and flux", r.line, len(r.values))
		}
		phase, wavelength, flux := r.values[0], r.values[1], r.values[2]
		if len(t.Phases) == 0 || phase != t.Phases[len(t.Phases)-1] {
			t.Phases, t.Flux = append(t.Phases, phase), append(t.Flux, nil)
		}
		spectrum := &t.Flux[len(t.Flux)-1]
		if len(t.Phases) == 1 {
			t.Wavelengths = append(t.Wavelengths, wavelength)
		}
		if len(*spectrum) >= len(t.Wavelengths) || t.Wavelengths[len(*spectrum)] != wavelength {
			return t, fmt.Errorf("line %d: every phase needs the wavelengths of the first, in the same order", r.line)
		}
		*spectrum = append(*spectrum, flux)
	}
	if slices.ContainsFunc(t.Flux, func(spectrum []float64) bool { return len(spectrum) != len(t.Wavelengths) }) {
		return t, errors.New("a phase lacks some of the wavelengths of the first")
	}
	return t, nil
}
