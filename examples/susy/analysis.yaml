# yaml-language-server: $schema=../../docs/analysis.schema.json
#   npm run toys
#   npx mva run examples/susy/analysis.yaml --outputdir reports/susy
version: 1
title: Gluinos in jets and missing HT, on toy events
luminosity: 2.3 fb^-1
definitions: definitions.yaml
treename: Events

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

plots:
  - { variable: HT, bins: 14, range: [500, 3300], log: true, overflow: true }
  - { variable: NJets, bins: 8, range: [2.5, 10.5], log: true, overflow: true, regions: [search, one_muon] }

fit:
  signal: gluino_1400_100
