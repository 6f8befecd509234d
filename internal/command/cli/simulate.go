package cli

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/snblend/snblend/internal/offline/simulate"
)

func init() { register(newSimulateCommand) }

func newSimulateCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "simulate DIR",
		Short: "Make ZTF-shaped alerts and light curves with known truth",
		Long: "Write a season of supernovae, some of them lensed as nature lenses them, into a folder:\n" +
			"alerts.tar.gz for replay, curves.csv (forced photometry) for fit, hosts.csv and truth.csv.",
		Example: "  snblend simulate sim --lensed 20 --unlensed 100\n  snblend replay --hosts sim/hosts.csv sim/alerts.tar.gz",
		Args:    cobra.ExactArgs(1),
	}
	season := simulate.DefaultSettings()
	a.settings.Bind(cmd.Flags(), "", &season)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		sky, err := simulate.Sky(season)
		if err != nil {
			return err
		}
		bar, alerts := a.Progress("alerts", 0), 0
		defer bar.Close()
		files := []struct {
			name  string
			write func(io.Writer) error
		}{
			{name: "alerts.tar.gz", write: func(w io.Writer) error {
				return simulate.WriteArchive(w, sky, season.CutoutBytes, func() error {
					alerts++
					bar.Add(1)
					return cmd.Context().Err()
				})
			}},
			{name: "curves.csv", write: func(w io.Writer) error { return simulate.WriteCurves(w, sky) }},
			{name: "hosts.csv", write: func(w io.Writer) error { return simulate.WriteHosts(w, sky) }},
			{name: "truth.csv", write: func(w io.Writer) error { return simulate.WriteTruth(w, sky) }},
		}
		for _, f := range files {
			if _, err := os.Stat(filepath.Join(args[0], f.name)); err == nil {
				return fmt.Errorf("%s already holds %s; remove it, or name another folder", args[0], f.name)
			}
		}
		for _, f := range files {
			if err := writeWhole(filepath.Join(args[0], f.name), f.write); err != nil {
				return err
			}
		}
		bar.Close()
		fmt.Fprintf(a.Stderr, "wrote %d alerts of %d lensed and %d unlensed supernovae to %s\n", alerts, season.Lensed, season.Unlensed, args[0])
		return nil
	}
	return cmd
}

// writeWhole gives a file its name only once all of it is written.
func writeWhole(path string, write func(io.Writer) error) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		return err
	}
	file, err := os.Create(path + ".partial")
	if err != nil {
		return err
	}
	defer os.Remove(file.Name())
	buffered := bufio.NewWriter(file)
	if err := errors.Join(write(buffered), buffered.Flush(), file.Sync(), file.Close()); err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	return os.Rename(file.Name(), path)
}
