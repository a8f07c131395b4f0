# yaml-language-server: $schema=../../docs/analysis.schema.json
#   npm run toys
#   npx mva run examples/hzz/analysis.yaml --outputdir reports/hzz
version: 1
title: H → ZZ* → 4ℓ on toy events
luminosity: 36 fb^-1
definitions: definitions.yaml
treename: mini
stack_signal: true

aliases:
  worst_isolation: max(lep_ptcone30 / lep_pt)
  worst_d0_significance: max(lep_tracksigd0pvunbiased)
  isolated: worst_isolation < 0.3 and worst_d0_significance < 5
  higgs_window: 115 <= m4l < 130
  efficiency_error: 0.01 * (4 + count(GeV(lep_pt[:4]) < 15))

samples:
  higgs:
    type: signal
    process: H (125 GeV)
    files: ../../toys/hzz/higgs.root
    cross_section: 4.5 fb
    sum_of_weights: 25000
    weight: event_weight
    normalisation_uncertainty: 0.07
  zz:
    type: background
    process: ZZ*
    files: ../../toys/hzz/zz.root
    cross_section: 0.11 pb
    sum_of_weights: 100000
    weight: event_weight
    free_normalisation: true
  zjets:
    type: background
    process: Z + jets
    files: ../../toys/hzz/zjets.root
    cross_section: 0.03 pb
    sum_of_weights: 15000
    weight: event_weight
    normalisation_uncertainty: 0.3
  ttbar:
    type: background
    process: Top pairs
    files: ../../toys/hzz/ttbar.root
    cross_section: 0.025 pb
    sum_of_weights: 15000
    weight: event_weight
    normalisation_uncertainty: 0.2
  data:
    type: data
    files: ../../toys/hzz/data_*.root

preselection:
  four leptons: four_leptons
  opposite charges: opposite_charges
  same flavours: same_flavour_pairs
  lepton pT: lep_pt_1 > 15 and lep_pt_2 > 10

trainings:
  bdt:
    # Within the mass window, where the backgrounds are those that matter.
    cut: 110 < m4l < 140
    variables: [lepton_pts, pt4l, jet_n, GeV(met_et), worst_isolation, worst_d0_significance]
    # The classifier's report warns that a cut on the score changes the shape of m4l, because the lepton momenta rise
    # with the mass. That would spoil a fit of the mass. It does no harm here, where the score is fitted in one window.
    spectators: [m4l]
    options: { nTrees: 60, nLevels: 2 }

regions:
  peak:
    type: signal
    cut: isolated and higgs_window
    variable: bdt
    bins: 6
    range: [-0.3, 0.3]
  zz_control:
    type: control
    cut: isolated and m4l >= 180
  fake_control:
    type: control
    cut: not isolated
  sidebands:
    type: validation
    cut: isolated and 100 <= m4l < 180 and not higgs_window

systematics:
  luminosity:
    scale: { up: 1.021, down: 0.979 }
  # 1% for each lepton, and twice that below 15 GeV.
  lepton_efficiency:
    weight: { up: 1 + efficiency_error, down: 1 - efficiency_error }
  # The mass, the cuts and the inputs of the classifier are all computed again from the shifted leptons.
  lepton_scale:
    samples: [higgs, zz]
    replace:
      up: { lep_pt: 1.005 * lep_pt, lep_E: 1.005 * lep_E }
      down: { lep_pt: 0.995 * lep_pt, lep_E: 0.995 * lep_E }
  # The rate of Higgs bosons with two or more jets is less well known than the total.
  higgs_jets:
    samples: higgs
    weight: { up: "1 + 0.2 * (jet_n >= 2)", down: "1 - 0.2 * (jet_n >= 2)" }
  # A second generator, with more radiation. The other side is its mirror image.
  zz_generator:
    samples: zz
    files: { up: ../../toys/hzz/zz_other.root }

plots:
  - variable: m4l
    bins: 34
    range: [80, 250]
    regions: [preselection, fake_control]
  - variable: pt4l
    bins: 10
    range: [0, 200]
    overflow: true
    regions: [peak, zz_control, sidebands]
