package consumer

// simbadKind is what one of SIMBAD's object types means for the search. The zero value is any other type.
type simbadKind uint8

const (
	simbadStar simbadKind = iota + 1
	simbadAGN
)

// simbadKinds is keyed by every name of a type: its code, its label and, where that differs, the
// older label that Fink's earlier alerts have. Codes and labels are those of SIMBAD's table otypedef.
var simbadKinds = indexKinds(map[simbadKind][][]string{
	// These stars are told by their variation, motion or spectrum. A plain "Star" or "V*" is not
	// among them, since a compact galaxy or its nucleus can be listed as one. Nor is any candidate,
	// nor the novae, supergiants and X-ray binaries that are catalogued in other galaxies.
	// A supernova's type, "SN*", only looks like a star's.
	simbadStar: {
		{"RR*", "RRLyrae", "RRLyr"},
		{"Ce*", "Cepheid"},
		{"cC*", "ClassicalCep", "deltaCep"},
		{"WV*", "Type2Cep", "PulsV*WVir"},
		{"RV*", "RVTauV*"},
		{"dS*", "delSctV*", "PulsV*delSct"},
		{"SX*", "SXPheV*", "pulsV*SX"},
		{"gD*", "gammaDorV*", "gammaDor"},
		{"bC*", "bCepV*", "PulsV*bCep"},
		{"Pu*", "PulsV*"},
		{"Mi*", "Mira"},
		{"LP*", "LongPeriodV*", "LPV*"},
		{"C*"},
		{"S*"},
		{"EB*", "EclBin"},
		{"El*", "EllipVar"},
		{"SB*"},
		{"RS*", "RSCVnV*"},
		{"BY*", "BYDraV*", "BYDra"},
		{"Ro*", "RotV*"},
		{"TT*", "TTauri*", "TTau*"},
		{"Or*", "OrionV*", "Orion_V*"},
		{"CV*", "CataclyV*"},
		{"WD*", "WhiteDwarf"},
		{"HS*", "HotSubdwarf"},
		{"PM*", "HighPM*"},
	},
	// These nuclei are seen directly, and vary. Seyfert 2 galaxies, LINERs and radio galaxies are
	// not among them: their nuclei are hidden or weak, and many a massive lens is one.
	simbadAGN: {
		{"AGN"},
		{"QSO"},
		{"Bla", "Blazar"},
		{"BLL", "BLLac"},
		{"SyG", "Seyfert"},
		{"Sy1", "Seyfert1", "Seyfert_1"},
		{"LeQ", "LensedQ"},
	},
})

func indexKinds(types map[simbadKind][][]string) map[string]simbadKind {
	kinds := map[string]simbadKind{}
	for kind, list := range types {
		for _, names := range list {
			for _, name := range names {
				kinds[name] = kind
			}
		}
	}
	return kinds
}
