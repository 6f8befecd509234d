package service

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/snblend/snblend/internal/command/console"
	"github.com/snblend/snblend/schemas/avro"
	"github.com/snblend/snblend/state"
)

// TryServices reports on each service that the settings name, and tries them all.
func (s *Service) TryServices(ctx context.Context, w io.Writer) error {
	failed := 0
	for _, service := range []struct {
		name  string
		given bool
		try   func(context.Context) error
	}{
		{name: "input", given: s.Input.Given(), try: s.Input.Check},
		{name: "output", given: s.Output.Given(), try: s.Output.Check},
		{name: "state", given: state.IsServer(s.State), try: func(ctx context.Context) error { return s.tryRedis(ctx, w) }},
		{name: "schema registry", given: s.SchemaRegistry != "", try: s.tryRegistry},
	} {
		if !service.given {
			continue
		}
		outcome := "ok"
		if err := service.try(ctx); err != nil {
			failed, outcome = failed+1, err.Error()
		}
		fmt.Fprintf(w, "%s: %s\n", service.name, outcome)
	}
	if failed > 0 {
		return fmt.Errorf("%s cannot be used; see above", console.Counted(failed, "service"))
	}
	return nil
}

func (s *Service) tryRedis(ctx context.Context, w io.Writer) error {
	store, err := state.Open(ctx, s.State, state.Options{Redis: s.Redis, MustExist: true})
	if errors.Is(err, state.ErrNoState) {
		return nil
	} else if err != nil {
		return err
	}
	for _, warning := range store.Warnings(ctx) {
		fmt.Fprintln(w, "state: warning:", warning)
	}
	return store.Close()
}

// tryRegistry asks for a schema that every registry of Rubin's alerts has.
func (s *Service) tryRegistry(ctx context.Context) error {
	const rubin10 = 1000
	registry, err := avro.NewRegistry("", s.SchemaRegistry, s.Limits)
	if err == nil {
		_, err = registry.Schema(ctx, rubin10)
	}
	return err
}
