// Package present puts results into words and into order, so that the terminal,
// the web page, the picture and the messages all say the same.
package present
