package producer

import (
	"fmt"
	"net/url"

	"github.com/snblend/snblend/alert"
)

// Link is a page elsewhere about an object or its position.
type Link struct {
	Name string `json:"name"`
	URL  string `json:"url"`
}

// SkyLinks returns the views of a position (degrees) in the Legacy Survey's viewer and
// in Aladin, and a search around it at the Transient Name Server.
func SkyLinks(ra, dec float64) []Link {
	if ra == 0 && dec == 0 { // an unknown position
		return nil
	}
	return []Link{
		{Name: "Legacy Survey", URL: fmt.Sprintf("https://www.legacysurvey.org/viewer?ra=%.6f&dec=%.6f&layer=ls-dr10&zoom=16&mark=%.6[1]f,%.6[2]f", ra, dec)},
		{Name: "TNS", URL: fmt.Sprintf("https://www.wis-tns.org/search?ra=%.6f&decl=%.6f&radius=5&coords_unit=arcsec", ra, dec)},
		{Name: "Aladin", URL: "https://aladin.cds.unistra.fr/AladinLite/?fov=0.03&target=" + url.QueryEscape(fmt.Sprintf("%.6f %+.6f", ra, dec))},
	}
}

// BrokerLinks returns the object's pages at Fink, ALeRCE and Lasair.
func BrokerLinks(survey alert.Survey, object string) []Link {
	id := url.QueryEscape(object)
	if survey == alert.LSST {
		return []Link{
			{Name: "Fink", URL: "https://lsst.fink-portal.org/" + id},
			{Name: "ALeRCE", URL: "https://lsst.alerce.online/object/" + id + "?survey=lsst"},
			{Name: "Lasair", URL: "https://lasair.lsst.ac.uk/objects/" + id + "/"},
		}
	}
	return []Link{
		{Name: "Fink", URL: "https://ztf.fink-portal.org/" + id},
		{Name: "ALeRCE", URL: "https://alerce.online/object/" + id},
		{Name: "Lasair", URL: "https://lasair-ztf.lsst.ac.uk/objects/" + id + "/"},
	}
}
