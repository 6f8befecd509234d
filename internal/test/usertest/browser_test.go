package usertest

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"github.com/snblend/snblend/internal/review/roster"
	"github.com/snblend/snblend/internal/test/testenv"
)

type browser struct {
	*testing.T
	ctx context.Context
}

func newBrowser(t *testing.T) browser {
	t.Helper()
	path, err := exec.LookPath("chromium")
	if err != nil {
		testenv.Missing(t, "chromium")
	}
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(path), chromedp.WindowSize(1280, 1100), chromedp.WSURLReadTimeout(2*time.Minute),
		chromedp.Flag("disable-component-update", true), chromedp.Flag("disable-quic", true),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"))
	if os.Geteuid() == 0 {
		options = append(options, chromedp.NoSandbox)
	}
	ctx, quit := chromedp.NewExecAllocator(context.Background(), options...)
	t.Cleanup(quit)
	ctx, closeTab := chromedp.NewContext(ctx)
	t.Cleanup(closeTab)
	return browser{T: t, ctx: ctx}
}

func (b browser) do(steps ...chromedp.Action[chromedp.Void]) {
	b.Helper()
	testenv.Must(b, chromedp.Do(b.ctx, steps...))
}

// await takes an error for a page that is still loading.
func (b browser) await(condition string) {
	b.Helper()
	testenv.Eventually(b, condition, func() bool {
		holds, err := chromedp.Run(b.ctx, chromedp.Evaluate[bool]("Boolean("+condition+")"))
		return err == nil && holds
	})
}

func (b browser) shows(texts ...string) {
	b.Helper()
	for _, text := range texts {
		b.await(fmt.Sprintf("document.body.innerText.includes(%q)", text))
	}
}

const shownRows = `document.querySelectorAll("tr[data-names]:not([hidden])").length`

// judge checks a candidate's page, whether served or on disk.
func (b browser) judge() {
	b.Helper()
	b.shows(hostile, "Second image peaks", "delay_probability", "Lasair", "new")
	b.await(`document.getElementById("picture").naturalWidth > 0`)
	b.await(`document.title != "run" && !document.querySelector("img[onerror]")`)
	b.await(`performance.getEntriesByType("resource").every(r => r.name.startsWith(location.origin))`)
}

func TestThePageLiveStoredAndAsAReport(t *testing.T) {
	b, objects := newBrowser(t), sky(t)
	known := filepath.Join(t.TempDir(), "known.csv")
	testenv.Must(t, os.WriteFile(known, fmt.Appendf(nil, "name,ra,dec\n<b>arc</b>,%f,%f\n", objects[0].RA, objects[0].Dec), 0o600))
	l := startLive(t, "--lenses.catalogues", known)

	b.do(chromedp.Navigate(l.url + "/?show=all"))
	b.shows("No object has been a candidate yet")
	l.send(t, objects...)
	b.await(shownRows + " == 2") // with no reload
	b.shows("<b>arc</b>", "alerts read", "rejected 1")
	b.do(chromedp.SendKeys("#search", "onerror"))
	b.await(shownRows + " == 1")
	b.do(chromedp.Click("tr[data-names]:not([hidden]) a"))
	b.judge()
	b.do(chromedp.SendKeys("#search", objects[2].Name+"\r"))
	b.shows("Why it is not flagged", "probability of a lens")

	l.stop()
	b.await(`!document.getElementById("stale").hidden`)
	dir := t.TempDir()
	snblend(t, "report", "--state", l.state, "--out", dir)
	b.do(chromedp.Navigate("file://"+dir+"/index.html"), chromedp.SendKeys("#search", "onerror"), chromedp.Click("tr[data-names]:not([hidden]) a"))
	b.judge()

	background(t, "serve", "--state", l.state, "--http", strings.TrimPrefix(l.url, "http://"))
	l.await(t, "/api/funnel", `"candidates standing","count":2`)
	var rows []roster.Entry
	_, body := get(l.url + "/api/candidates")
	testenv.Must(t, json.Unmarshal([]byte(body), &rows))
	if len(rows) != 2 || rows[0].Context.Rank < rows[1].Context.Rank || rows[0].Context.Nearest.Distance == nil {
		t.Errorf("candidates: %s", body)
	}
	page := l.url + "/objects/ztf/" + url.PathEscape(hostile)
	for address, want := range map[string]string{page + "/photometry.csv": "mjd,band,flux", page + "/picture.pdf": "%PDF", l.url + "/api/objects/ztf/none": `{"error":`} {
		if _, body := get(address); !strings.HasPrefix(body, want) {
			t.Errorf("%s starts %.40q, want %q", address, body, want)
		}
	}
	response, err := http.Post(l.url+"/api/candidates", "", nil)
	testenv.Must(t, err)
	defer response.Body.Close()
	testenv.Equal(t, "status of a POST", response.StatusCode, http.StatusMethodNotAllowed)
}
