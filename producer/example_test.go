package producer_test

import (
	"context"
	"fmt"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"

	"github.com/snblend/snblend/alert"
	"github.com/snblend/snblend/filter"
	"github.com/snblend/snblend/producer"
	"github.com/snblend/snblend/schemas"
)

var event = schemas.Candidate{
	Format: schemas.CandidateFormat, ID: "5f0c", Sequence: 1, Event: schemas.EventNew, Survey: alert.ZTF, RA: 316.06608, Dec: -6.34013,
	Result: filter.Result{Object: "ZTF26example", Verdict: filter.Candidate},
}

// circular is an output of one's own, which prints a line for each new candidate.
type circular struct{ w io.Writer }

func (c circular) Send(_ context.Context, events []schemas.Candidate) error {
	for _, e := range events {
		if e.Event != schemas.EventNew {
			continue
		}
		// After an error the caller sends the whole batch again, so a receiver must bear repeats.
		if _, err := fmt.Fprintf(c.w, "%s is a lensing candidate, at %.4f %+.4f\n", e.Object, e.RA, e.Dec); err != nil {
			return err
		}
	}
	return nil
}

func (circular) Close() error { return nil }

// An output needs two methods.
func ExampleSink() {
	var sink producer.Sink = circular{w: os.Stdout}
	defer sink.Close()
	if err := sink.Send(context.Background(), []schemas.Candidate{event}); err != nil {
		log.Fatal(err)
	}
	// Output: ZTF26example is a lensing candidate, at 316.0661 -6.3401
}

// A file holds each event once, however often it is sent.
func ExampleOpenFile() {
	dir, err := os.MkdirTemp("", "example")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(dir)
	path := filepath.Join(dir, "candidates.jsonl")
	sink, err := producer.OpenFile(path)
	if err != nil {
		log.Fatal(err)
	}
	defer sink.Close()
	for range 3 {
		if err := sink.Send(context.Background(), []schemas.Candidate{event}); err != nil {
			log.Fatal(err)
		}
	}
	text, err := os.ReadFile(path)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("lines:", strings.Count(string(text), "\n"))
	// Output: lines: 1
}

// A webhook's receiver reads the body with [schemas.DecodeCandidate].
func ExampleNewWebhook() {
	receiver := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body) // one that is cut short does not decode
		c, err := schemas.DecodeCandidate(body)
		if err != nil {
			http.Error(w, err.Error(), http.StatusBadRequest)
			return
		}
		fmt.Println(c.Event, c.Object, "signed:", r.Header.Get("webhook-signature") != "")
	}))
	defer receiver.Close()

	sink, err := producer.NewWebhook(producer.WebhookSettings{URL: receiver.URL, Secret: "shared with the receiver"})
	if err != nil {
		log.Fatal(err)
	}
	defer sink.Close()
	if err := sink.Send(context.Background(), []schemas.Candidate{event}); err != nil {
		log.Fatal(err)
	}
	// Output: new ZTF26example signed: true
}
