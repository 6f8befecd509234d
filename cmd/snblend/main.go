// Command snblend finds blended lensed supernovae in ZTF and Rubin alert streams.
package main

import (
	"context"
	"os"
	"os/signal"
	"syscall"

	"github.com/snblend/snblend/internal/command/cli"
)

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	// The first signal asks for a drain; a second one ends the process at once.
	context.AfterFunc(ctx, stop)
	os.Exit(cli.Main(ctx, os.Args[1:], os.Stdout, os.Stderr))
}
