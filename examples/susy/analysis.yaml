# yaml-language-server: $schema=../../docs/analysis.schema.json
#   npm run toys
#   npx mva run examples/susy/analysis.yaml --outputdir reports/susy
version: 1
title: Gluinos in jets and missing HT, on toy events
luminosity: 2.3 fb^-1
definitions: definitions.yaml
treename: Events

aliases:
  # For each jet: 2% in the central detector, and 4% beyond it.
  jet_scale_error: 0.02 + 0.02 * (abs(Jet_eta) > 2.5)

samples:
  gluino_1400_100: &gluino
    type: signal
    process: Gluino 1400, LSP 100 GeV
    files: ../../toys/susy/gluino_1400_100.root
    cross_section: 25 fb
    sum_of_weights: 8000
    weight: genWeight
    normalisation_uncertainty: 0.15
  gluino_1000_800:
    <<: *gluino
    process: Gluino 1000, LSP 800 GeV
    files: ../../toys/susy/gluino_1000_800.root
    cross_section: 0.33 pb
  zjets:
    type: background
    process: Z → νν
    files: ../../toys/susy/zjets.root
    cross_section: 2.5 pb
    sum_of_weights: 50000
    weight: genWeight
    normalisation_uncertainty: 0.2
  wjets:
    type: background
    process: W + jets
    files: ../../toys/susy/wjets.root
    cross_section: 5 pb
    sum_of_weights: 50000
    weight: genWeight
    free_normalisation: lost_lepton
  ttbar:
    type: background
    process: Top pairs
    files: ../../toys/susy/ttbar.root
    cross_section: 8 pb
    sum_of_weights: 60000
    weight: genWeight
    free_normalisation: lost_lepton
    normalisation_uncertainty: 0.15
  qcd:
    type: background
    process: Multijet
    files: ../../toys/susy/qcd.root
    cross_section: 6 pb
    sum_of_weights: 30000
    weight: genWeight
    normalisation_uncertainty: 0.5
  data:
    type: data
    files: ../../toys/susy/data_*.root

preselection:
  jets: NJets >= 3
  HT: HT > 500
  missing HT: MHT > 200
  delta phi: dphi1 > 0.5 and dphi2 > 0.5 and dphi3 > 0.3

trainings:
  # The classifier's report warns that few simulated background events pass the single cut that it recommends. This
  # analysis fits the score in bins instead, and its fit allows for the small number of events in the last one.
  bdt:
    signal: gluino_1400_100
    cut: nMuon == 0
    variables: [search_variables]
    # To reinterpret, keep this model and name another signal under `fit`:
    # weightfile: ../../reports/susy/weightfiles/bdt.json

regions:
  search:
    type: signal
    cut: nMuon == 0 and bdt > 0
    variable: bdt
    bins: 4
    range: [0, 0.4]
    blind: true
  low_score:
    type: control
    cut: nMuon == 0 and bdt <= 0
    variable: MHT
    bins: [200, 300, 400, 500, 800]
  one_muon:
    type: control
    cut: nMuon == 1

systematics:
  luminosity:
    scale: { up: 1.027, down: 0.973 }
  # HT, missing HT, the cuts and the score are all computed again from the shifted jets.
  jet_scale:
    - samples: [gluino_1400_100, gluino_1000_800, zjets, wjets, ttbar]
      replace:
        up: { Jet_pt: Jet_pt * (1 + jet_scale_error) }
        down: { Jet_pt: Jet_pt * (1 - jet_scale_error) }
    # The multijet sample is too small to show how its shape changes, so only its rate does.
    - samples: qcd
      scale: { up: 1.05, down: 0.95 }
  # A muon that is not found moves its event from the control region into the search.
  muon_efficiency:
    samples: [wjets, ttbar]
    weight: { up: "nMuon == 0 ? 0.96 : 1.03", down: "nMuon == 0 ? 1.04 : 0.97" }
  # Initial-state radiation changes the number of jets. The other side is its mirror image.
  radiation:
    samples: [ttbar, gluino_1400_100, gluino_1000_800]
    weight: { up: 1 + 0.04 * (NJets - 4) }

plots:
  - { variable: HT, bins: 14, range: [500, 3300], log: true, overflow: true }
  - { variable: NJets, bins: 8, range: [2.5, 10.5], log: true, overflow: true, regions: [search, one_muon] }

# Each model gets a limit on its cross section. The first is the signal of the main fit and of the workspace.
fit:
  signal:
    light LSP: gluino_1400_100
    compressed: gluino_1000_800
