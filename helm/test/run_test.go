package test

import (
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	core "k8s.io/api/core/v1"

	"github.com/snblend/snblend/internal/test/testenv"
)

var binary string

func TestMain(m *testing.M) {
	dir, err := os.MkdirTemp("", "snblend-chart")
	if err == nil {
		binary = filepath.Join(dir, "snblend")
		build := exec.Command("go", "-C", "../..", "build", "-o", binary, "./cmd/snblend")
		build.Stderr = os.Stderr
		err = build.Run()
	}
	if err != nil {
		fmt.Println(err)
		os.Exit(1)
	}
	status := m.Run()
	os.RemoveAll(dir)
	os.Exit(status)
}

// secret is the value of every Secret's key. It serves as a password and as a URL on loopback.
const secret = "http://127.0.0.1:1/hush"

// container is a rendered container, with its mounts moved to folders and its port to loopback.
type container struct {
	*testing.T
	core.Container
	addr   string
	mounts map[string]string
}

func newContainer(t *testing.T, r release, component string) *container {
	t.Helper()
	c := &container{T: t, Container: r.pods()[component].Containers[0], addr: testenv.FreeAddr(t), mounts: map[string]string{}}
	for _, m := range c.VolumeMounts {
		c.mounts[m.MountPath] = t.TempDir()
	}
	if dir := c.mounts["/etc/snblend"]; dir != "" {
		for name, text := range r["ConfigMap/snblend-settings"].(*core.ConfigMap).Data {
			testenv.Must(t, os.WriteFile(filepath.Join(dir, name), []byte(text), 0o400))
		}
	}
	return c
}

func (c *container) moved(text string) string {
	for path, dir := range c.mounts {
		if rest, ok := strings.CutPrefix(text, path); ok {
			return dir + rest
		}
	}
	for _, p := range c.Ports {
		_, port, _ := net.SplitHostPort(c.addr)
		if text == fmt.Sprint(p.ContainerPort) {
			return port
		}
		text = strings.Replace(text, fmt.Sprint("0.0.0.0:", p.ContainerPort), c.addr, 1)
	}
	return strings.Replace(text, "$(PASSWORD)", secret, 1)
}

func (c *container) start(args []string) *testenv.Process {
	line := []string{"-C", c.moved(c.WorkingDir + "/")}
	for _, v := range c.Env {
		if v.ValueFrom != nil {
			v.Value = secret
		}
		line = append(line, v.Name+"="+c.moved(v.Value))
	}
	line = append(line, c.Command...)
	if len(c.Command) == 0 {
		line = append(line, binary)
	}
	for _, arg := range args {
		line = append(line, c.moved(arg))
	}
	return testenv.StartProcess(c.T, "env", line...)
}

func (c *container) await(path, want string) {
	c.Helper()
	testenv.Eventually(c.T, path+" of "+c.Args[0], func() bool {
		response, err := http.Get("http://" + c.addr + path)
		if err != nil {
			return false
		}
		defer response.Body.Close()
		body, _ := io.ReadAll(response.Body)
		return response.StatusCode == http.StatusOK && strings.Contains(string(body), want)
	})
}

func snblend(t *testing.T, args ...string) string {
	t.Helper()
	return string(testenv.Value(exec.Command(binary, args...).Output())(t))
}

func TestRenderedPodsTurnAlertsIntoCandidates(t *testing.T) {
	kafka := testenv.Kafka(t, testenv.KafkaOptions{})
	kafka.CreateTopic("alerts", 2)
	values := []string{"--set", fmt.Sprintf("settings.input.brokers={%s},settings.input.topics={alerts},settings.output.brokers={%[1]s},settings.settle=1s,"+
		"secretEnv.SNBLEND_REDIS_PASSWORD.name=redis,secretEnv.SNBLEND_REDIS_PASSWORD.key=password,web.enabled=true,replay.enabled=true,replay.claim=archives", kafka.Addr)}
	redis := newContainer(t, render(t, values...), "redis")
	server := redis.start(append(redis.Args, "--bind", "127.0.0.1"))
	testenv.Eventually(t, "Redis", func() bool { return strings.Contains(server.Output(), "Ready to accept") })
	// No DNS here knows the bundled Redis's Service, so the others are given its address.
	r := render(t, append(values, "--set", "redis.bundled=false,settings.state=redis://"+redis.addr)...)

	var processes []*testenv.Process
	var web *container
	for _, component := range []string{"ingest", "fit", "web"} {
		web = newContainer(t, r, component)
		processes = append(processes, web.start(web.Args))
		for _, probe := range []*core.Probe{web.StartupProbe, web.LivenessProbe, web.ReadinessProbe} {
			if probe != nil {
				testenv.Equal(t, "the probe's port", probe.HTTPGet.Port.StrVal, web.Ports[0].Name)
				web.await(probe.HTTPGet.Path, "")
			}
		}
	}

	replay, season := newContainer(t, r, "replay"), t.TempDir()
	snblend(t, "simulate", season, "--lensed=1", "--unlensed=1", "--junk=0", "--types=ia", "--max-ratio=2", "--min-delay=30", "--min-snr=50", "--max-snr=60", "--cadence=3")
	archive := filepath.Join(replay.mounts["/archives"], "alerts.tar.gz")
	testenv.Must(t, os.Rename(filepath.Join(season, "alerts.tar.gz"), archive))
	snblend(t, "replay", archive, "--input.brokers", kafka.Addr, "--publish", "alerts")
	web.await("/api/candidates", `"standing":true`)
	testenv.Must(t, replay.start(replay.Args).Wait())
	for _, topic := range []string{"snblend-candidates", "snblend-candidates-replay"} {
		testenv.Eventually(t, "a candidate on "+topic, func() bool {
			return strings.Contains(snblend(t, "watch", "--exit", "--json", "--output.brokers", kafka.Addr, "--output.topic", topic), `"event":"new"`)
		})
	}
	for _, p := range processes {
		p.Signal(syscall.SIGTERM)
		testenv.Must(t, p.Wait())
	}
}
