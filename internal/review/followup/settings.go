package followup

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
)

// Settings describe the telescopes that follow candidates up.
type Settings struct {
	Sites    []string `json:"sites" help:"observatories for altitude and moon: a known name such as palomar, or NAME/LATITUDE/LONGITUDE in degrees, north and east positive"`
	LimitMag float64  `json:"limit_mag" help:"faintest predicted magnitude at which a candidate counts as bright enough to observe"`
}

// DefaultSettings has the two surveys' own sites, and the limit of a spectrum at a large telescope.
func DefaultSettings() Settings {
	return Settings{Sites: []string{"palomar", "pachon"}, LimitMag: 22.5}
}

// Site is an observatory.
type Site struct {
	Name      string  `json:"name"`
	Latitude  float64 `json:"latitude"`  // degrees north
	Longitude float64 `json:"longitude"` // degrees east, from -180 to 180
}

var knownSites = map[string]Site{
	"calar-alto":    {Name: "Calar Alto", Latitude: 37.22, Longitude: -2.55},
	"kitt-peak":     {Name: "Kitt Peak", Latitude: 31.96, Longitude: -111.60},
	"la-palma":      {Name: "La Palma", Latitude: 28.76, Longitude: -17.88},
	"la-silla":      {Name: "La Silla", Latitude: -29.26, Longitude: -70.73},
	"las-campanas":  {Name: "Las Campanas", Latitude: -29.01, Longitude: -70.69},
	"maunakea":      {Name: "Maunakea", Latitude: 19.83, Longitude: -155.47},
	"pachon":        {Name: "Cerro Pachon", Latitude: -30.24, Longitude: -70.74},
	"palomar":       {Name: "Palomar", Latitude: 33.36, Longitude: -116.86},
	"paranal":       {Name: "Paranal", Latitude: -24.63, Longitude: -70.40},
	"siding-spring": {Name: "Siding Spring", Latitude: -31.27, Longitude: 149.06},
	"sutherland":    {Name: "Sutherland", Latitude: -32.38, Longitude: 20.81},
}

// Observer is settings that have been checked.
type Observer struct {
	Sites    []Site
	LimitMag float64
}

// NewObserver reports the first setting that cannot work.
func NewObserver(s Settings) (Observer, error) {
	if !(s.LimitMag >= 10 && s.LimitMag <= 35) {
		return Observer{}, errors.New("limit_mag must be a magnitude from 10 to 35")
	}
	o := Observer{LimitMag: s.LimitMag}
	for _, text := range s.Sites {
		site, err := parseSite(text)
		if err != nil {
			return Observer{}, fmt.Errorf("sites: %q %w", text, err)
		}
		o.Sites = append(o.Sites, site)
	}
	return o, nil
}

func parseSite(text string) (Site, error) {
	site, known := knownSites[strings.NewReplacer(" ", "-", "_", "-").Replace(strings.ToLower(strings.TrimSpace(text)))]
	if known {
		return site, nil
	}
	parts := strings.Split(text, "/")
	if len(parts) != 3 || strings.TrimSpace(parts[0]) == "" {
		return Site{}, fmt.Errorf("is unknown; give NAME/LATITUDE/LONGITUDE, or one of %s", strings.Join(slices.Sorted(maps.Keys(knownSites)), ", "))
	}
	latitude, latitudeErr := strconv.ParseFloat(strings.TrimSpace(parts[1]), 64)
	longitude, longitudeErr := strconv.ParseFloat(strings.TrimSpace(parts[2]), 64)
	if latitudeErr != nil || longitudeErr != nil || !(math.Abs(latitude) <= 90 && math.Abs(longitude) <= 360) {
		return Site{}, errors.New("needs a latitude from -90 to 90 and then a longitude east, in decimal degrees")
	}
	return Site{Name: strings.TrimSpace(parts[0]), Latitude: latitude, Longitude: math.Remainder(longitude, 360)}, nil
}
