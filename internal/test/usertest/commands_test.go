package usertest

import (
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/snblend/snblend/internal/command/cli"
	"github.com/snblend/snblend/internal/stream/embedded"
	"github.com/snblend/snblend/internal/test/shareddata"
	"github.com/snblend/snblend/internal/test/testenv"
)

func TestEveryCommandsHelpHasAnExample(t *testing.T) {
	listed := regexp.MustCompile(`(?m)^  ([a-z]+)  +[A-Z]`)
	seen := 0
	var visit func(path []string)
	visit = func(path []string) {
		help := snblend(t, append(slices.Clone(path), "--help")...)
		seen++
		if len(path) > 0 && !strings.Contains(help, "Examples:\n  snblend "+path[0]) {
			t.Errorf("the help of %q has no example", path)
		}
		_, commands, _ := strings.Cut(help, "Available Commands:")
		commands, _, _ = strings.Cut(commands, "\n\n")
		for _, m := range listed.FindAllStringSubmatch(commands, -1) {
			if m[1] != "help" && m[1] != "completion" {
				visit(append(slices.Clone(path), m[1]))
			}
		}
	}
	visit(nil)
	if seen < 15 {
		t.Errorf("only %d commands were found", seen)
	}
}

func TestProprietaryPacketsArePublishedOnlyWhenAllowed(t *testing.T) {
	packet := shareddata.Path(t, "data/alerts/ztf-early-versions/v1.1_noid_-1726958725155000.avro")
	broker := testenv.Value(embedded.StartKafka(1, "rehearsal"))(t)
	defer broker.Close()
	for allowed, want := range map[string]string{"false": "published 0 messages to rehearsal; left out 1  (proprietary", "true": "published 1 messages"} {
		var out strings.Builder
		cli.Main(t.Context(), []string{"replay", packet, "--input.brokers", broker.Addr, "--publish", "rehearsal", "--proprietary=" + allowed}, &out, &out)
		if !strings.Contains(out.String(), want) {
			t.Errorf("--proprietary=%s: %s", allowed, out.String())
		}
	}
}
