package service

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/snblend/snblend/consumer"
	"github.com/snblend/snblend/internal/review/followup"
	"github.com/snblend/snblend/internal/review/roster"
	"github.com/snblend/snblend/internal/stream/cutouts"
	"github.com/snblend/snblend/producer"
)

// FollowUpSettings are shared by the page and by Slack.
type FollowUpSettings struct {
	FollowUp followup.Settings `json:"follow_up"`
}

// Observer returns the sites and limits that the settings name.
func (s FollowUpSettings) Observer() (followup.Observer, error) {
	observer, err := followup.NewObserver(s.FollowUp)
	if err != nil {
		return observer, fmt.Errorf("follow_up: %w", err)
	}
	return observer, nil
}

// scanningSettings are what a stream does for the people who scan its candidates.
type scanningSettings struct {
	FollowUpSettings
	Cutouts bool `json:"cutouts" help:"keep the images of each candidate's latest alert, which is read a second time for them"`
}

func defaultScanningSettings() scanningSettings {
	return scanningSettings{FollowUpSettings: FollowUpSettings{FollowUp: followup.DefaultSettings()}, Cutouts: true}
}

// scanning is the part of a stream that serves those people.
type scanning struct {
	observer followup.Observer
	// digest is nil unless Slack is to get one. It lacks its roster until the state is open.
	digest *roster.DailyDigest
	roster *roster.Roster
}

// checkScanning is the last step of [Service.Check].
func (s *Service) checkScanning() (err error) {
	if s.Cutouts {
		s.parts.Decoder = cutouts.Tracing{Decoder: s.parts.Decoder}
	}
	s.scanning.observer, err = s.Observer()
	if err != nil {
		return err
	}
	slack, hasSlack := s.parts.Sinks["slack"].(*producer.Slack)
	if hasSlack {
		slack.Adviser = s.scanning.observer
	}
	if s.Slack.Digest == "" {
		return nil
	}
	at, err := roster.ParseTimeOfDay(s.Slack.Digest)
	if err != nil {
		return fmt.Errorf("slack: digest: %w", err)
	}
	if !hasSlack {
		return errors.New("slack: digest needs a url")
	}
	delete(s.parts.Sinks, "slack")
	s.scanning.digest = &roster.DailyDigest{At: at, Send: slack.SendDigest, Log: s.Log}
	return nil
}

// roster returns the one that the page and the digest share. The state must be open.
func (s *Service) roster() *roster.Roster {
	if s.scanning.roster == nil {
		s.scanning.roster = roster.New(s.parts.Store, roster.Options{Observer: s.scanning.observer, Proprietary: s.Proprietary})
	}
	return s.scanning.roster
}

// cutoutKeeper reads the files of a replay again, or without any the input cluster.
func (s *Service) cutoutKeeper(paths []string) *cutouts.Keeper {
	k := &cutouts.Keeper{Store: s.parts.Store, Decoder: s.decoder, Log: s.Log, Source: consumer.KafkaRereader{Settings: s.Input}}
	if len(paths) > 0 {
		k.Source = consumer.FileRereader{Paths: paths, Decoder: s.decoder}
	}
	return k
}

// startScanning keeps cutouts in a process that ingests, and sends the digest from one that fits.
func (s *Service) startScanning(ctx context.Context, ingest, fit bool) (stop func()) {
	ctx, cancel := context.WithCancel(ctx)
	var tasks sync.WaitGroup
	if ingest && s.Cutouts {
		tasks.Go(func() { s.cutoutKeeper(nil).Follow(ctx) })
	}
	if fit && s.scanning.digest != nil {
		s.scanning.digest.Roster = s.roster()
		tasks.Go(func() { s.scanning.digest.Run(ctx) })
	}
	return func() {
		cancel()
		done := make(chan struct{})
		go func() {
			tasks.Wait()
			close(done)
		}()
		// A cluster that is away must not hold up the exit. The next process does what is left.
		select {
		case <-done:
		case <-time.After(time.Second):
		}
	}
}

// KeepCutouts ends a replay. Its candidates are safe by then, so a fault is only a warning.
func (s *Service) KeepCutouts(ctx context.Context, paths []string) {
	if !s.Cutouts {
		return
	}
	if err := s.cutoutKeeper(paths).Update(ctx, time.Time{}); err != nil && ctx.Err() == nil {
		s.Log.Warn("the candidates' cutouts were not kept", "cause", err)
	}
}
