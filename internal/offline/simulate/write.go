package simulate

import (
	"archive/tar"
	"compress/gzip"
	"encoding/csv"
	"errors"
	"io"
	"slices"
	"strconv"
)

// WriteArchive writes the sky's alerts as a .tar.gz. It calls next before each, and stops if that fails.
func WriteArchive(w io.Writer, sky []Object, cutoutBytes int, next func() error) error {
	zipped := gzip.NewWriter(w)
	archive := tar.NewWriter(zipped)
	err := Packets(sky, cutoutBytes, func(p Packet) error {
		if err := next(); err != nil {
			return err
		}
		if err := archive.WriteHeader(&tar.Header{Name: p.Name, Mode: 0o644, Size: int64(len(p.Data))}); err != nil {
			return err
		}
		_, err := archive.Write(p.Data)
		return err
	})
	return errors.Join(err, archive.Close(), zipped.Close())
}

// WriteCurves writes the supernovae's forced photometry as CSV, in nJy, with the
// positions of the detections.
func WriteCurves(w io.Writer, sky []Object) error {
	rows := [][]string{{"object", "mjd", "band", "flux_njy", "fluxerr_njy", "ra", "dec"}}
	for _, o := range supernovae(sky) {
		for _, p := range o.Visits {
			ra, dec := "", ""
			if p.Located() {
				ra, dec = fixed(p.RA, 7), fixed(p.Dec, 7)
			}
			rows = append(rows, []string{o.Name, fixed(p.MJD, 5), string(p.Band), fixed(p.Flux, 1), fixed(p.FluxErr, 1), ra, dec})
		}
	}
	return csv.NewWriter(w).WriteAll(rows)
}

// WriteTruth writes the supernovae's true values as CSV.
func WriteTruth(w io.Writer, sky []Object) error {
	rows := [][]string{{"object", "images", "delay", "mu", "peak_snr", "type", "z", "magnification"}}
	for _, o := range supernovae(sky) {
		rows = append(rows, []string{
			o.Name, strconv.Itoa(o.Images), fixed(o.Delay, 2), fixed(o.Mu, 3), fixed(o.PeakSNR, 0),
			o.Source.Class, fixed(o.Source.Redshift, 3), fixed(o.Source.Magnification, 2),
		})
	}
	return csv.NewWriter(w).WriteAll(rows)
}

// catalogueDepth is the r magnitude to which galaxies are listed.
const catalogueDepth = 23

// WriteHosts writes, as CSV, the galaxies that a catalogue would list at the supernovae.
func WriteHosts(w io.Writer, sky []Object) error {
	rows := [][]string{{"object", "ra", "dec", "z", "z_err", "mag_r"}}
	for _, o := range supernovae(sky) {
		g := o.Source.Galaxy
		if *g.MagR <= catalogueDepth {
			rows = append(rows, []string{o.Name, fixed(o.GalaxyRA, 7), fixed(o.GalaxyDec, 7), fixed(*g.Z, 4), fixed(*g.ZErr, 4), fixed(*g.MagR, 2)})
		}
	}
	return csv.NewWriter(w).WriteAll(rows)
}

func supernovae(sky []Object) []Object {
	return slices.DeleteFunc(slices.Clone(sky), func(o Object) bool { return o.Images == 0 })
}

func fixed(value float64, decimals int) string { return strconv.FormatFloat(value, 'f', decimals, 64) }
