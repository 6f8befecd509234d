// Package redact hides the credentials that an address may hold, so that it can be printed.
package redact
