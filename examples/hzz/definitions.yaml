# H -> ZZ* -> 4 leptons, on the branches of the ATLAS 13 TeV Open Data, which are in MeV.
aliases:
  GeV(x):
    expression: x / 1000
    description: From MeV to GeV.
    unit: GeV

  # Selection. Some files hold events with a fifth lepton: the first four are the candidate.
  four_leptons: length(lep_pt) >= 4
  opposite_charges: sum(lep_charge[:4]) == 0
  flavours: sum(lep_type[:4])
  same_flavour_pairs:
    expression: flavours == 44 or flavours == 48 or flavours == 52
    description: eeee, eeμμ or μμμμ; an electron has type 11 and a muon 13.
  four_lepton_selection: four_leptons and opposite_charges and same_flavour_pairs

  m4l:
    expression: GeV(invariantMassPtEtaPhiE(lep_pt[:4], lep_eta[:4], lep_phi[:4], lep_E[:4]))
    description: Four-lepton mass.
    unit: GeV
  pt4l:
    expression: GeV(ptOfSum(lep_pt[:4], lep_phi[:4]))
    description: Four-lepton transverse momentum.
    unit: GeV
  lep_pt_0: { expression: "GeV(lep_pt[0])", unit: GeV }
  lep_pt_1: { expression: "GeV(lep_pt[1])", unit: GeV }
  lep_pt_2: { expression: "GeV(lep_pt[2])", unit: GeV }
  lep_pt_3: { expression: "GeV(lep_pt[3])", unit: GeV }

  event_weight:
    expression: mcWeight * scaleFactor_PILEUP * scaleFactor_ELE * scaleFactor_MUON * scaleFactor_LepTRIGGER
    description: The weight of a simulated event, before its sample is scaled to the luminosity.

collections:
  lepton_pts: [lep_pt_0, lep_pt_1, lep_pt_2, lep_pt_3]
