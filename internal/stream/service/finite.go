package service

import (
	"context"
	"errors"
	"io"

	"github.com/snblend/snblend/consumer"
	"github.com/snblend/snblend/internal/stream/pipeline"
)

// RunFor follows the input for a known number of messages, finishes their fits and prints
// a summary. The web page stays up until [Service.CloseInto].
func (s *Service) RunFor(ctx context.Context, stdout io.Writer, messages int) error {
	if err := errors.Join(s.OpenHosts(ctx), s.openStore(ctx), s.openSinks(ctx, stdout)); err != nil {
		return err
	}
	source, err := consumer.OpenKafka(ctx, s.Input, nil)
	if err != nil {
		return err
	}
	s.closers = append(s.closers, source)
	p := pipeline.New(s.pipelineSettings, s.parts)
	if err := s.serve(ctx, p, source); err != nil {
		return err
	}
	stop := s.showProgress(ctx, p, source)
	err = p.Run(ctx, &finiteSource{Source: source, left: messages}, true)
	stop()
	held, censusErr := takeCensus(ctx, s.parts.Store)
	if err = errors.Join(err, censusErr); err != nil {
		return err
	}
	printFunnel(s.Stderr, p.Funnel(), held, true)
	return nil
}

// finiteSource ends a live source after a known number of messages.
type finiteSource struct {
	consumer.Source
	left int
}

func (c *finiteSource) Poll(ctx context.Context, limit int) ([]consumer.Message, error) {
	if c.left <= 0 {
		return nil, io.EOF
	}
	batch, err := c.Source.Poll(ctx, limit)
	c.left -= len(batch)
	return batch, err
}
