package simulate

import (
	"archive/tar"
	"compress/gzip"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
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

// WriteCurves writes the supernovae's forced photometry as CSV, in nJy.
func WriteCurves(w io.Writer, sky []Object) error {
	rows := [][]string{{"object", "mjd", "band", "flux_njy", "fluxerr_njy"}}
	for _, o := range sky {
		for i := 0; o.Images > 0 && i < len(o.Visits); i++ {
			p := o.Visits[i]
			rows = append(rows, []string{o.Name, fmt.Sprintf("%.5f", p.MJD), string(p.Band), fmt.Sprintf("%.1f", p.Flux), fmt.Sprintf("%.1f", p.FluxErr)})
		}
	}
	return csv.NewWriter(w).WriteAll(rows)
}

// WriteTruth writes the supernovae's true values as CSV.
func WriteTruth(w io.Writer, sky []Object) error {
	rows := [][]string{{"object", "images", "delay", "mu", "peak_snr"}}
	for _, o := range sky {
		if o.Images > 0 {
			rows = append(rows, []string{o.Name, strconv.Itoa(o.Images), fmt.Sprintf("%.2f", o.Delay), fmt.Sprintf("%.3f", o.Mu), fmt.Sprintf("%.0f", o.PeakSNR)})
		}
	}
	return csv.NewWriter(w).WriteAll(rows)
}
