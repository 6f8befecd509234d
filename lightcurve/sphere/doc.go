// Package sphere holds positions on the sky: their separation, their centre, and
// an index that finds those near a place.
package sphere
