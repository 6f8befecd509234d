// Package test renders the chart with the real Helm, and runs what it rendered.
package test

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"os/exec"
	"path/filepath"
	"reflect"
	"regexp"
	"strings"
	"testing"

	monitoring "github.com/prometheus-operator/prometheus-operator/pkg/apis/monitoring/v1"
	apps "k8s.io/api/apps/v1"
	autoscaling "k8s.io/api/autoscaling/v2"
	batch "k8s.io/api/batch/v1"
	core "k8s.io/api/core/v1"
	networking "k8s.io/api/networking/v1"
	policy "k8s.io/api/policy/v1"
	meta "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/apimachinery/pkg/runtime/serializer"
	"k8s.io/apimachinery/pkg/util/yaml"

	"github.com/snblend/snblend/internal/test/testenv"
)

func helm(t *testing.T, args ...string) ([]byte, error) {
	t.Helper()
	if _, err := exec.LookPath("helm"); err != nil {
		testenv.Missing(t, "helm")
	}
	var stderr strings.Builder
	cmd := exec.Command("helm", args...)
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if err != nil {
		return nil, errors.New(string(out) + stderr.String())
	}
	return out, nil
}

// release holds the manifests by "Kind/name".
type release map[string]runtime.Object

// render lints the chart, and fails on any field that the API does not have.
func render(t *testing.T, values ...string) release {
	t.Helper()
	testenv.Value(helm(t, append([]string{"lint", "--strict", ".."}, values...)...))(t)
	text := testenv.Value(helm(t, append([]string{"template", "snblend", ".."}, values...)...))(t)
	scheme := runtime.NewScheme()
	kinds := runtime.NewSchemeBuilder(apps.AddToScheme, autoscaling.AddToScheme, batch.AddToScheme, core.AddToScheme,
		networking.AddToScheme, policy.AddToScheme, monitoring.AddToScheme)
	testenv.Must(t, kinds.AddToScheme(scheme))
	decoder := serializer.NewCodecFactory(scheme, serializer.EnableStrict).UniversalDeserializer()
	r := release{}
	for documents := yaml.NewYAMLReader(bufio.NewReader(bytes.NewReader(text))); ; {
		document, err := documents.Read()
		if errors.Is(err, io.EOF) {
			return r
		}
		testenv.Must(t, err)
		object, kind, err := decoder.Decode(document, nil, nil)
		if err != nil {
			t.Fatalf("%v\n%s", err, document)
		}
		r[kind.Kind+"/"+object.(meta.Object).GetName()] = object
	}
}

func (r release) pods() map[string]core.PodSpec {
	pods := map[string]core.PodSpec{}
	for _, object := range r {
		var template core.PodTemplateSpec
		switch o := object.(type) {
		case *apps.Deployment:
			template = o.Spec.Template
		case *apps.StatefulSet:
			template = o.Spec.Template
		case *batch.Job:
			template = o.Spec.Template
		default:
			continue
		}
		pods[template.Labels["app.kubernetes.io/component"]] = template.Spec
	}
	return pods
}

var everything = []string{"--set", "web.enabled=true,replay.enabled=true,replay.claim=archives,fit.autoscaling.enabled=true,lensesConfigMap=lenses,lensesClaim=lenscat,hostsClaim=galaxies," +
	"secretFiles={ca},image.pullSecrets={registry},monitoring.serviceMonitor=true,monitoring.rules=true,monitoring.dashboard=true,monitoring.labels.team=sky"}

func TestExamplesAreValidAndConfined(t *testing.T) {
	examples := testenv.Value(filepath.Glob("../examples/*.yaml"))(t)
	testenv.Equal(t, "examples", len(examples), 4)
	for _, example := range examples {
		for _, more := range [][]string{nil, everything} {
			r := render(t, append([]string{"-f", example}, more...)...)
			for name, pod := range r.pods() {
				c := pod.Containers[0]
				if !*pod.SecurityContext.RunAsNonRoot || !*c.SecurityContext.ReadOnlyRootFilesystem || *pod.EnableServiceLinks || c.Resources.Limits.Memory().IsZero() {
					t.Errorf("%s: %s is not confined", example, name)
				}
			}
			// Without --connect this opens no connection, so the presets stay untouched.
			c := newContainer(t, r, "ingest")
			testenv.Must(t, c.start([]string{"config", "check", "--role=ingest"}).Wait())
		}
	}
}

func TestEverythingRendersAndAReplayStaysApart(t *testing.T) {
	r := render(t, append([]string{"-f", "../examples/fink.yaml"}, everything...)...)
	for _, name := range []string{"HorizontalPodAutoscaler/snblend-fit", "PodDisruptionBudget/snblend-ingest",
		"ServiceMonitor/snblend-metrics", "PrometheusRule/snblend-rules", "ConfigMap/snblend-dashboard", "NetworkPolicy/snblend-redis"} {
		if r[name] == nil {
			t.Errorf("%s is missing", name)
		}
	}
	if replicas := r["Deployment/snblend-fit"].(*apps.Deployment).Spec.Replicas; replicas != nil {
		t.Errorf("replicas is %d, which would fight the autoscaler", *replicas)
	}
	if env := r.pods()["replay"].Containers[0].Env; !reflect.DeepEqual(env, []core.EnvVar{{Name: "SNBLEND_CONFIG", Value: "/etc/snblend/replay.yaml"}}) {
		t.Errorf("the replay has the environment %v, and must not reach Slack", env)
	}
}

func TestBadValuesAreRefused(t *testing.T) {
	for set, want := range map[string]string{
		"ingest.replica=2": "replica", "settings.input.password=x": "password", "redis.bundled=false": "settings.state",
		"settings.state=redis://mine": "redis.bundled", "replay.enabled=true": "replay.claim", "settings.output.brokers=null": "output.brokers",
	} {
		_, err := helm(t, "template", "snblend", "..", "-f", "../examples/ztf.yaml", "--set", set)
		testenv.Fails(t, err, want)
	}
}

func TestAnUpgradeNeverChangesTheReplayJobInPlace(t *testing.T) {
	jobName := func(set string) string {
		for _, object := range render(t, "-f", "../examples/ztf.yaml", "--set", "replay.enabled=true,replay.claim=archives,"+set) {
			job, isJob := object.(*batch.Job)
			if isJob {
				return job.Name
			}
		}
		t.Fatal("no Job is rendered")
		return ""
	}
	first := jobName("fit.replicas=1")
	testenv.Equal(t, "the form of "+first, regexp.MustCompile(`^snblend-replay-[0-9a-f]{8}$`).MatchString(first), true)
	for set, replaced := range map[string]bool{
		"fit.replicas=3": false, "image.tag=next": true, "replay.paths={/archives/a}": true, "settings.marginal=true": true, "hostsClaim=galaxies": true,
	} {
		testenv.Equal(t, "whether "+set+" makes a new Job", jobName(set) != first, replaced)
	}
}

func TestLargeCataloguesComeFromAClaimThatIsListedOnce(t *testing.T) {
	for _, hosts := range []string{"galaxies", "tables"} {
		pod := render(t, "-f", "../examples/ztf.yaml", "--set", "lensesClaim=tables,hostsClaim="+hosts).pods()["fit"]
		claims, listed := map[string]string{}, map[string]bool{}
		for _, volume := range pod.Volumes {
			if claim := volume.PersistentVolumeClaim; claim != nil {
				testenv.Equal(t, claim.ClaimName+" listed before", listed[claim.ClaimName], false)
				claims[volume.Name] = claim.ClaimName
				listed[claim.ClaimName] = true
			}
		}
		mounted := map[string]string{}
		for _, mount := range pod.Containers[0].VolumeMounts {
			mounted[mount.MountPath] = claims[mount.Name]
		}
		testenv.Equal(t, "claims at /lenses and /hosts", []string{mounted["/lenses"], mounted["/hosts"]}, []string{"tables", hosts})
	}
}
