# The variables of the CMS search for supersymmetry in jets and missing transverse momentum, on NanoAOD (GeV).
aliases:
  ht_jets: Jet_pt > 50 and abs(Jet_eta) < 2.5
  mht_jets: Jet_pt > 30 and abs(Jet_eta) < 5

  NJets:
    expression: count(ht_jets)
    description: The number of central jets above 50 GeV.
  HT:
    expression: sum(Jet_pt[ht_jets])
    description: The scalar sum of their transverse momenta.
    unit: GeV
  MHT:
    expression: ptOfSum(Jet_pt[mht_jets], Jet_phi[mht_jets])
    description: Missing HT, from the vector sum of all jets above 30 GeV.
    unit: GeV
  MHT_phi:
    expression: phiOfSum(-Jet_pt[mht_jets], Jet_phi[mht_jets])
    description: The direction of missing HT, opposite to that sum.
    unit: rad

  dphi(i):
    expression: abs(deltaPhi(sortBy(Jet_phi[mht_jets], -Jet_pt[mht_jets])[i], MHT_phi))
    description: The angle between missing HT and its jet i, by falling pT from 0; NaN without that jet.
    unit: rad
  dphi1: { expression: dphi(0), unit: rad }
  dphi2: { expression: dphi(1), unit: rad }
  dphi3: { expression: dphi(2), unit: rad }

collections:
  search_variables: [NJets, HT, MHT, dphi1, dphi2, dphi3]
