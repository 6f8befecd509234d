package producer

import (
	"net/url"

	"github.com/snblend/snblend/alert"
)

// Link is an object's page at a broker.
type Link struct {
	Name string `json:"name"`
	URL  string `json:"url"`
}

// BrokerLinks returns the object's pages at Fink, ALeRCE and Lasair.
func BrokerLinks(survey alert.Survey, object string) []Link {
	id := url.QueryEscape(object)
	if survey == alert.LSST {
		return []Link{
			{"Fink", "https://lsst.fink-portal.org/" + id},
			{"ALeRCE", "https://lsst.alerce.online/object/" + id + "?survey=lsst"},
			{"Lasair", "https://lasair.lsst.ac.uk/objects/" + id + "/"},
		}
	}
	return []Link{
		{"Fink", "https://ztf.fink-portal.org/" + id},
		{"ALeRCE", "https://alerce.online/object/" + id},
		{"Lasair", "https://lasair-ztf.lsst.ac.uk/objects/" + id + "/"},
	}
}
