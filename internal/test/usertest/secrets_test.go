package usertest

import (
	"os"
	"strings"
	"testing"

	"github.com/snblend/snblend/internal/command/cli"
	"github.com/snblend/snblend/internal/test/testenv"
)

func TestNoCommandPrintsThePasswordOfAMistypedAddress(t *testing.T) {
	t.Chdir(t.TempDir())
	output := func(args ...string) (status int, text string) {
		var out strings.Builder
		status = cli.Main(t.Context(), args, &out, &out)
		if strings.Contains(out.String(), "hunter2") {
			t.Errorf("snblend %q prints the password:\n%s", args, out.String())
		}
		return status, out.String()
	}
	for _, address := range []string{
		"redis://127.0.0.1:1?password=hunter2", "redis:/:hunter2@127.0.0.1:1", "redis://:hunter2", ":hunter2@127.0.0.1:1",
		"redis://127.0.0.1:1?password=hunter2@127.0.0.1:1", "127.0.0.1:1,password=hunter2",
	} {
		for _, command := range []string{"config check", "state", "state import", "run"} {
			status, text := output(append(strings.Fields(command), "--state", address)...)
			if status != 1 || !strings.Contains(text, "a state URL has the form") {
				t.Errorf("%s --state %s: status %d\n%s", command, address, status, text)
			}
		}
		for _, flag := range []string{"--input.brokers", "--output.brokers", "--schema-registry", "--slack.page", "--lasair.url"} {
			output("config", "check", flag, strings.Replace(address, "redis", "https", 1))
		}
	}
	testenv.Equal(t, "folders made", len(testenv.Value(os.ReadDir("."))(t)), 0)
}
