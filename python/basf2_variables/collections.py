"""The short lists of basf2's variables.collections. Its long ones change between releases, and so are left out."""

from __future__ import annotations

from basf2_variables import variables as _manager


def _collection(name: str, members: str) -> list[str]:
    _manager.addCollection(name, members.split())
    return members.split()


deltae_mbc = _collection("deltae_mbc", "Mbc deltaE")
inv_mass = _collection("inv_mass", "M ErrM SigM InvM")
kinematics = _collection("kinematics", "px py pz pt p E")
mc_kinematics = _collection("mc_kinematics", "mcE mcP mcPT mcPX mcPY mcPZ mcPhi")
mc_truth = _collection("mc_truth", "isSignal mcErrors mcPDG")
pid = _collection("pid", "kaonID pionID protonID muonID electronID deuteronID")
track_hits = _collection("track_hits", "nCDCHits nPXDHits nSVDHits nVXDHits")
