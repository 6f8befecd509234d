package redact

import (
	"regexp"
	"strings"
)

// Hidden stands in for a secret.
const Hidden = "[secret]"

var (
	// suspect matches what may be an address with a login: a scheme, even a mistyped
	// one, USER:PASSWORD@, or a parameter.
	suspect = regexp.MustCompile(`^\s*[A-Za-z][\w+.-]*(:/|//)|^\s*(?i:rediss?|https?):|:.*@|[?&;][\w.-]+=|,\s*(?i:password)=`)
	// wellFormed splits SCHEME://[LOGIN@]HOST[:PORT][,HOST[:PORT]...][/PATH][?QUERY].
	wellFormed = regexp.MustCompile(`^([A-Za-z][\w+.-]*://)([^?#]*@)?(` + host + `(?:,` + host + `)*(?:/[\w./~%-]*)?)([?#][^@]*)?$`)
)

const host = `(?:[\w.-]+|\[[0-9A-Fa-f:.]+\])(?::\d{1,5})?`

// Address returns a text that is no address as it is, and an address without its
// login and its query. One that cannot be parsed is hidden whole, since there is
// no telling which part of it is the password.
func Address(text string) string {
	isPath := strings.HasPrefix(text, "/") || strings.HasPrefix(text, "./") || strings.HasPrefix(text, "../")
	if isPath && !strings.Contains(text, "://") || !suspect.MatchString(text) {
		return text
	}
	parts := wellFormed.FindStringSubmatch(text)
	if parts == nil {
		return Hidden
	}
	scheme, login, place, query := parts[1], parts[2], parts[3], parts[4]
	if login != "" {
		login = Hidden + "@"
	}
	if query != "" {
		query = "?" + Hidden
	}
	return scheme + login + place + query
}
