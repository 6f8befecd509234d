// Package parquetcheck finds out what reading a Parquet file would cost, before it is read.
//
// Parquet can say "and this value a billion times" in a few bytes, and parquet-go sets
// aside memory for whatever a file declares or unpacks to. Running out of memory
// cannot be recovered from, so the declarations are checked first.
package parquetcheck
