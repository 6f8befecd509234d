package service

import (
	"context"
	"time"

	"github.com/snblend/snblend/filter"
	"github.com/snblend/snblend/internal/offline/batch"
)

// OpenHosts reads the table of galaxies, if there is one. It is apart from [Service.Check],
// since a process that only ingests has no use for a large table.
func (s *Service) OpenHosts(ctx context.Context) (err error) {
	s.galaxies, err = batch.LoadHostsAloud(ctx, s.Hosts, s.Console)
	if err != nil || s.galaxies.Table == nil {
		return err
	}
	s.parts.Hosts = s.galaxies.Table
	s.observers = append(s.observers, s.tallyHost)
	return nil
}

// tallyHost counts a host that the pipeline has looked up. It may be called from any goroutine.
func (s *Service) tallyHost(r filter.Result, _ time.Duration) {
	// A live stream has no end at which its table could be judged.
	const sampleFits = 100
	lookups := s.galaxies.Tally.Add(r.Host)
	if lookups == sampleFits {
		s.galaxies.Review()
	}
}
