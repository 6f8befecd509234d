package web

import (
	"fmt"
	"net/http"
	"time"
)

// visit is what a cookie holds of a reader, in Unix milliseconds, so that each has
// news of their own and the state needs no writing.
type visit struct {
	// previous is when the visit before this one ended, or 0.
	previous int64
	// latest is when the list was last asked for.
	latest int64
}

const (
	visitCookie = "snblend-visit"
	// visitGap is the pause that ends a visit. Within one, reloading the list does not empty it.
	visitGap = 4 * time.Hour
	// refreshHeader marks the requests with which an open page updates itself. They are no sign of a reader.
	refreshHeader = "X-Snblend-Refresh"
)

func visitOf(r *http.Request, now time.Time) visit {
	var v visit
	cookie, err := r.Cookie(visitCookie)
	if err == nil {
		_, err = fmt.Sscanf(cookie.Value, "%d-%d", &v.previous, &v.latest)
	}
	if err != nil {
		v = visit{}
	}
	if now.Sub(time.UnixMilli(v.latest)) > visitGap {
		v.previous = v.latest
	}
	v.latest = now.UnixMilli()
	return v
}

// remember names no path, so the browser takes the list's own, even below a proxy's prefix.
func (v visit) remember(w http.ResponseWriter) {
	const year = 365 * 24 * 3600 // seconds
	http.SetCookie(w, &http.Cookie{
		Name: visitCookie, Value: fmt.Sprintf("%d-%d", v.previous, v.latest), MaxAge: year, HttpOnly: true, SameSite: http.SameSiteLaxMode,
	})
}
