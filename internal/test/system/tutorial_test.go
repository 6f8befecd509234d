package system

import (
	"encoding/json"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/snblend/snblend/internal/test/testenv"
)

// tutorialCommands returns the lines of the tutorial's blocks of shell.
func tutorialCommands(t *testing.T) (commands []string) {
	text := string(testenv.Value(os.ReadFile(filepath.Join(moduleRoot, "docs", "tutorial.md")))(t))
	for _, block := range regexp.MustCompile("(?s)```sh\n(.*?)\n```").FindAllStringSubmatch(text, -1) {
		commands = append(commands, strings.Split(block[1], "\n")...)
	}
	return commands
}

func TestTheTutorialLeadsToLenses(t *testing.T) {
	bin, work, address := t.TempDir(), t.TempDir(), testenv.FreeAddr(t)
	t.Setenv("GOBIN", bin)
	t.Setenv("PATH", bin+string(os.PathListSeparator)+os.Getenv("PATH"))
	var candidates []struct {
		Object string `json:"object"`
	}
	var printed string // by the last command
	for _, command := range tutorialCommands(t) {
		if strings.HasPrefix(command, "snblend serve") {
			server := testenv.StartProcess(t, "sh", "-c", `cd "$0" && exec `+command+" --http "+address, work)
			awaitOutput(t, server, "listening")
			response, err := http.Get("http://" + address + "/api/candidates")
			testenv.Must(t, err)
			testenv.Must(t, json.NewDecoder(response.Body).Decode(&candidates))
			response.Body.Close()
			terminate(t, server)
			continue
		}
		shell := exec.Command("sh", "-c", command)
		shell.Dir = work
		if strings.HasPrefix(command, "go ") {
			shell.Dir = moduleRoot
		}
		out, err := shell.CombinedOutput()
		if err != nil || len(out) == 0 && shell.Dir == work {
			t.Fatalf("%s: %v\n%s", command, err, out)
		}
		printed = string(out)
	}
	if len(candidates) < 2 {
		t.Fatalf("the page shows %d candidates", len(candidates))
	}
	for _, c := range candidates {
		testenv.Value(os.Stat(filepath.Join(work, "pictures", c.Object+".png")))(t)
		isLens := regexp.MustCompile(c.Object + ",[24],").MatchString(printed)
		testenv.Equal(t, c.Object+" is a lens", isLens, true)
	}
}
