package usertest

import (
	"encoding/json"
	"flag"
	"fmt"
	"io"
	"math"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"github.com/snblend/snblend/internal/offline/simulate"
	"github.com/snblend/snblend/internal/review/followup"
	"github.com/snblend/snblend/internal/review/web"
	"github.com/snblend/snblend/internal/test/testenv"
	"github.com/snblend/snblend/lightcurve"
	"github.com/snblend/snblend/producer"
	"github.com/snblend/snblend/state"
)

var screenshots = flag.String("screenshots", "", "folder to which the browser's tests write pictures of the page")

// recentDouble is a clear double that was first detected so many days ago, with its alerts up to yesterday.
func recentDouble(t *testing.T, seed uint64, age float64) simulate.Object {
	t.Helper()
	s := simulate.ClearDoubles()
	s.Seed, s.Lensed, s.Unlensed, s.Junk, s.MinDelay, s.MaxDelay, s.MinSNR, s.MaxSNR, s.Cadence = seed, 1, 0, 0, 25, 35, 40, 60, 3
	o := testenv.Value(simulate.Sky(s))(t)[0]
	first := slices.IndexFunc(o.Visits, func(p lightcurve.Point) bool { return p.Flux > 5*p.FluxErr })
	today := math.Floor(followup.MJD(time.Now()))
	shift := today - age - math.Floor(o.Visits[first].MJD)
	for i := range o.Visits {
		o.Visits[i].MJD += shift
	}
	o.Visits = o.Visits.Between(0, today)
	return o
}

func (l live) sendWithCutouts(t *testing.T, objects ...simulate.Object) {
	t.Helper()
	var records []producer.Record
	testenv.Must(t, simulate.IllustratedPackets(objects, func(p simulate.Packet) error {
		records = append(records, producer.Record{Value: p.Data})
		return nil
	}))
	l.write(t, records)
}

// awaitLastFits waits until each object stands on all of its alerts.
func (l live) awaitLastFits(t *testing.T, objects ...simulate.Object) {
	t.Helper()
	for _, o := range objects {
		last, _ := o.Visits.Where(func(p lightcurve.Point) bool { return p.Flux >= 5*p.FluxErr }).LastDetection()
		testenv.Eventually(t, "the last fit of "+o.Name, func() bool {
			var d web.Detail
			_, body := get(l.url + "/api/objects/ztf/" + o.Name)
			return json.Unmarshal([]byte(body), &d) == nil && d.Standing && d.MJD > last.MJD-0.01 && strings.HasPrefix(d.Status, "fitted")
		})
	}
}

func (b browser) lists(objects ...simulate.Object) {
	b.Helper()
	var names []string
	for _, o := range objects {
		names = append(names, o.Name)
	}
	b.await(fmt.Sprintf(`[...document.querySelectorAll("tr[data-name]")].map(row => row.dataset.name).join() == %q`, strings.Join(names, ",")))
}

// looksRight checks the page at a laptop's and at a phone's width.
func (b browser) looksRight(name string) {
	b.Helper()
	for _, screen := range []struct {
		name          string
		width, height int64
	}{{name: "phone", width: 390, height: 844}, {name: "laptop", width: 1280, height: 800}} {
		b.do(chromedp.EmulateViewport(screen.width, screen.height))
		b.await(`[...document.images].every(image => image.complete && image.naturalWidth > 0)`)
		if *screenshots != "" {
			const lossless = 100
			b.await(`document.getElementById("toast").hidden`)
			picture := testenv.Value(chromedp.Run(b.ctx, chromedp.FullScreenshot(lossless)))(b)
			testenv.Must(b, os.WriteFile(filepath.Join(*screenshots, name+"-"+screen.name+".png"), picture, 0o644))
		}
		b.await(fmt.Sprint("document.documentElement.scrollWidth <= ", screen.width))
	}
	b.await(`performance.getEntriesByType("resource").every(r => r.name.startsWith(location.origin))`)
}

func (b browser) press(keys string) {
	b.Helper()
	b.do(chromedp.KeyEvent(keys))
}

// opens waits for the page's script, which takes the keys.
func (b browser) opens(path string) {
	b.Helper()
	b.await(fmt.Sprintf(`location.href.endsWith(%q) && document.readyState == "complete"`, path))
}

func TestAScannersMorning(t *testing.T) {
	b, l := newBrowser(t), startLive(t, "--marks")
	faded, older, younger, tonight := recentDouble(t, 1, 230), recentDouble(t, 2, 75), recentDouble(t, 3, 62), recentDouble(t, 4, 55)
	// As long as one of Rubin's ids, which must fit the screens too.
	faded.Name = "170094456248729605"
	l.sendWithCutouts(t, faded, older, younger)
	l.awaitLastFits(t, faded, older, younger)

	b.do(chromedp.Navigate(l.url + "/?sort=days_since_peak&show=faded"))
	b.lists(faded)
	b.do(chromedp.Navigate(l.url + "/?sort=object"))
	b.lists(older, younger)
	b.do(chromedp.Click(`a[href="?caught_up"]`))
	b.shows("Nothing bright is new or changed since your last visit")
	l.sendWithCutouts(t, tonight)
	b.lists(tonight) // with no reload
	l.awaitLastFits(t, tonight)
	b.do(chromedp.Click(`.tabs a[href*="show=bright"]`))
	b.opens("show=bright")
	b.await(`document.querySelector("tr[data-name]").dataset.name == "` + tonight.Name + `" && document.querySelectorAll(".tag.new").length == 1`)
	b.do(chromedp.Click(`th a[href*="sort=object"]`))
	b.opens("show=bright&sort=object")
	b.lists(older, younger, tonight)

	b.press("jx")
	b.lists(younger, tonight)
	b.press("u")
	b.lists(older, younger, tonight)
	b.await(`document.querySelector("tr.current")?.dataset.name == "` + older.Name + `"`)
	b.press("xfn")
	// The driver types the n as well, which a browser does not once the script has taken the key.
	b.press("\bask for a spectrum\r")
	b.lists(younger, tonight)
	b.await(`document.querySelector("tr.current").dataset.note == "ask for a spectrum"`)
	b.press(" ")
	b.shows("the 1 picked")
	b.await(`new URLSearchParams(new FormData(document.getElementById("targets"))).getAll("pick").join() == "ztf:` + tonight.Name + `"`)
	b.do(chromedp.Click(`.tabs a[href*="show=all"]`))
	b.opens("show=all&sort=object")
	b.lists(faded, older, younger, tonight)
	b.looksRight("list")

	b.do(chromedp.Click("#filters summary"), chromedp.SendKeys("input[name=max_days_since_peak]", "120\r"))
	b.opens("show=all&sort=object&max_days_since_peak=120")
	b.lists(older, younger, tonight)
	b.do(chromedp.Click("#filters summary"))
	b.looksRight("filters")
	b.press("jj\r")
	b.opens(younger.Name)
	b.await(`document.querySelector("[data-set=follow]").ariaPressed == "true"`)
	b.press("j")
	b.opens(tonight.Name)
	b.shows("ask for a spectrum", "Predicted for", "The later image", "Palomar:", "multiplies the odds by", "Legacy Survey", "TNS", "Aladin", "north is up")
	b.await(`["magnitudes", "altitude", "hubble", "probability", "picture"].every(id => document.getElementById(id)) && document.querySelectorAll("#cutouts img").length == 3`)
	b.press("f")
	b.await(`document.querySelector("[data-set=follow]").ariaPressed == "true"`)
	b.looksRight("object")

	checkThatAnotherSiteCannotMark(b, l, tonight.Name)
	l.stop()
	labels := filepath.Join(t.TempDir(), "marked")
	snblend(t, "state", "labels", labels, "--state", l.state)
	var report struct {
		Objects []struct {
			Object, Verdict string
			Truth           struct{ Images int }
		}
	}
	testenv.Must(t, json.Unmarshal([]byte(snblend(t, "evaluate", "--json", labels)), &report))
	testenv.Equal(t, "what evaluate makes of the marks", fmt.Sprint(report.Objects),
		fmt.Sprintf("[{%s candidate {1}} {%s candidate {2}} {%s candidate {2}}]", older.Name, younger.Name, tonight.Name))
}

// Another port on loopback is another origin.
func checkThatAnotherSiteCannotMark(b browser, l live, object string) {
	b.Helper()
	other := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		fmt.Fprintf(w, `<!doctype html><form method="post" enctype="text/plain" action="%s/api/objects/ztf/%s/mark">
			<input name='{"label":"junk","note":"' value='"}'><button>Send</button></form>`, l.url, object)
	}))
	defer other.Close()
	b.do(chromedp.Navigate(other.URL), chromedp.Click("button"))
	b.shows("Marks are not taken from pages on other sites")
}

func TestAReplayKeepsTheCutoutsOfCandidatesAlone(t *testing.T) {
	objects, alerts, dir := sky(t), t.TempDir(), t.TempDir()
	double, single := objects[0], objects[2]
	testenv.Must(t, simulate.IllustratedPackets([]simulate.Object{double, single}, func(p simulate.Packet) error {
		return os.WriteFile(filepath.Join(alerts, p.Name), p.Data, 0o600)
	}))
	snblend(t, "replay", alerts, "--state", dir, "--final-only")
	for line := range strings.Lines(snblend(t, "state", "export", "--state", dir)) {
		testenv.Equal(t, fmt.Sprintf("cutouts in %.60s", line), strings.Contains(line, `"cutouts"`), strings.Contains(line, double.Name))
	}
	snblend(t, "report", "--state", dir, "--out", dir)
	testenv.Value(os.Stat(filepath.Join(dir, "ztf-"+double.Name+"-difference.png")))(t)
}

func TestSlackGetsOneDigestInPlaceOfEvents(t *testing.T) {
	messages := make(chan string, 100)
	slack := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		messages <- string(body)
	}))
	t.Cleanup(slack.Close)
	t.Setenv("SNBLEND_SLACK_URL", slack.URL)
	// The digest's time was an hour ago, so that it does not come during the test by itself.
	l := startLive(t, "--slack.digest", time.Now().UTC().Add(-time.Hour).Format("15:04"), "--follow-up.sites", "Home/52/13")
	bright := recentDouble(t, 4, 55)
	l.send(t, bright)
	l.awaitLastFits(t, bright)
	testenv.Equal(t, "messages before the digest", len(messages), 0)

	store := testenv.Value(state.Open(t.Context(), l.state, state.Options{Visit: true}))(t)
	defer store.Close()
	yesterday := time.Now().Add(-24 * time.Hour).Format(time.RFC3339)
	testenv.Must(t, store.SetNote(t.Context(), "slack-digest", []byte(yesterday)))
	testenv.Eventually(t, "the digest", func() bool { return len(messages) > 0 })
	digest := <-messages
	for _, want := range []string{"1 new, 0 updated", "New lensing candidate: " + bright.Name, "Predicted for", "The later image", "Home: ", "legacysurvey.org"} {
		if !strings.Contains(digest, want) {
			t.Errorf("the digest lacks %q: %s", want, digest)
		}
	}
}
