package consumer_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log"
	"os"
	"path/filepath"

	"github.com/snblend/snblend/consumer"
	"github.com/snblend/snblend/filter"
)

// rubinAlert has one earlier detection. Rubin sends Avro, but the decoder takes the same fields as JSON.
const rubinAlert = `{
	"diaSource": {"diaObjectId": 17, "visit": 2, "midpointMjdTai": 61103.2, "band": "r", "psfFlux": 5200, "psfFluxErr": 300, "reliability": 0.98},
	"prvDiaSources": [{"visit": 1, "midpointMjdTai": 61100.1, "band": "g", "psfFlux": 2100, "psfFluxErr": 250}]
}`

func ExampleDecoder_Decode() {
	decoder, err := consumer.NewDecoder(consumer.DefaultDecoderSettings())
	if err != nil {
		log.Fatal(err)
	}
	alerts, err := decoder.Decode(context.Background(), consumer.Message{Value: []byte(rubinAlert)})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(alerts[0].Survey, alerts[0].Object)
	for _, p := range alerts[0].Points {
		fmt.Printf("MJD %.1f in %s: %.0f +- %.0f nJy\n", p.MJD, p.Band, p.Flux, p.FluxErr)
	}
	// Output:
	// lsst 17
	// MJD 61100.1 in g: 2100 +- 250 nJy
	// MJD 61103.2 in r: 5200 +- 300 nJy
}

// This loop serves every source. With one from Kafka it never comes to io.EOF.
func ExampleOpenFiles() {
	folder, err := os.MkdirTemp("", "alerts")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(folder)
	for name, text := range map[string]string{"1.json": rubinAlert, "2.json": `{"name": "no alert"}`} {
		if err := os.WriteFile(filepath.Join(folder, name), []byte(text), 0o600); err != nil {
			log.Fatal(err)
		}
	}

	decoder, err := consumer.NewDecoder(consumer.DefaultDecoderSettings())
	if err != nil {
		log.Fatal(err)
	}
	source, err := consumer.OpenFiles([]string{folder}, decoder)
	if err != nil {
		log.Fatal(err)
	}
	defer source.Close()
	ctx, triage := context.Background(), filter.DefaultTriage()
	for {
		batch, err := source.Poll(ctx, 100)
		if errors.Is(err, io.EOF) {
			return
		} else if err != nil {
			log.Fatal(err)
		}
		for _, message := range batch {
			alerts, err := decoder.Decode(ctx, message)
			var bad *consumer.BadMessageError
			if errors.As(err, &bad) {
				fmt.Println("set aside", filepath.Base(bad.Origin))
			} else if err != nil {
				log.Fatal(err)
			}
			for _, a := range alerts {
				fmt.Println("object", a.Object, "passes triage:", triage.Reason(a) == "")
			}
		}
		if err := source.Commit(batch); err != nil {
			log.Fatal(err)
		}
	}
	// Output:
	// object 17 passes triage: true
	// set aside 2.json
}

func ExampleParseTime() {
	for _, text := range []string{"2026-03-01", "61100.25"} {
		t, err := consumer.ParseTime(text)
		fmt.Println(t, err)
	}
	// Output:
	// 2026-03-01 00:00:00 +0000 UTC <nil>
	// 2026-03-01 05:59:23 +0000 UTC <nil>
}
