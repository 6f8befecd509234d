// Package cli holds the commands of snblend, one to a file: their flags, their help and
// what they print. The package service puts a stream together for them. A file adds its
// command with
//
//	func init() { register(newFitCommand) }
package cli

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"log/slog"
	"os"
	"runtime/debug"

	"github.com/spf13/cobra"

	"github.com/snblend/snblend/internal/command/console"
	"github.com/snblend/snblend/internal/command/settings"
)

// app is what the commands share. Its log is ready once a command runs.
type app struct {
	// settings fills each struct bound to a command's flags before the command runs.
	settings settings.Set
	console.Console
}

var commands []func(*app) *cobra.Command

func register(command func(*app) *cobra.Command) { commands = append(commands, command) }

// Main runs one command line and returns its exit status. Commands wind down
// when ctx ends.
func Main(ctx context.Context, args []string, stdout, stderr io.Writer) int {
	root := newRoot(&app{Console: console.Console{Stderr: stderr}})
	root.SetArgs(args)
	root.SetOut(stdout)
	root.SetErr(stderr)
	if err := root.ExecuteContext(ctx); err != nil {
		fmt.Fprintln(stderr, "snblend:", err)
		return 1
	}
	return 0
}

type logSettings struct {
	Level slog.Level `json:"level" help:"least level logged: debug, info, warn or error"`
	JSON  bool       `json:"json" help:"log JSON lines instead of text"`
}

func newRoot(a *app) *cobra.Command {
	var (
		file    string
		logging logSettings
	)
	root := &cobra.Command{
		Use:           "snblend",
		Short:         "Find blended lensed supernovae in ZTF and Rubin alert streams",
		Version:       version(),
		SilenceUsage:  true,
		SilenceErrors: true,
		PersistentPreRunE: func(cmd *cobra.Command, _ []string) error {
			if err := a.settings.Load(cmd.Flags(), cmp.Or(file, os.Getenv(settings.FileVariable)), os.Environ()); err != nil {
				return err
			}
			options := &slog.HandlerOptions{Level: logging.Level}
			a.Log = slog.New(slog.NewTextHandler(a.Stderr, options))
			if logging.JSON {
				a.Log = slog.New(slog.NewJSONHandler(a.Stderr, options))
			}
			return nil
		},
	}
	root.PersistentFlags().StringVarP(&file, "config", "c", "", "YAML file of settings (or set "+settings.FileVariable+")")
	root.PersistentFlags().BoolVarP(&a.Quiet, "quiet", "q", false, "show no progress")
	root.SetFlagErrorFunc(func(cmd *cobra.Command, err error) error {
		return fmt.Errorf("%w; see '%s --help'", err, cmd.CommandPath())
	})
	var adopt func(*cobra.Command)
	adopt = func(cmd *cobra.Command) {
		if cmd.Runnable() {
			a.settings.Bind(cmd.Flags(), "log", &logging)
		}
		for _, child := range cmd.Commands() {
			adopt(child)
		}
	}
	for _, command := range commands {
		root.AddCommand(command(a))
	}
	adopt(root)
	return root
}

// release is set by the linker in a release build.
var release string

func version() string {
	if release != "" {
		return release
	}
	info, ok := debug.ReadBuildInfo()
	if ok && info.Main.Version != "" {
		return info.Main.Version
	}
	return "(devel)"
}
