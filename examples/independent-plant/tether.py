"""The tether, as a line of MoorDyn's from the seabed to the kite."""

import ctypes
import sys
from math import pi
from pathlib import Path

import moordyn
import numpy as np

SEGMENTS, STEP_S = 6, 0.001

INPUT = """--------------------- MoorDyn Input File ---------------------
A kite's tether
----------------------- LINE TYPES ---------------------------
TypeName Diam Mass/m EA BA/-zeta EI Cd Ca CdAx CaAx
(name) (m) (kg/m) (N) (N-s/-) (N-m^2) (-) (-) (-) (-)
line {diameter_m} {mass_per_m} {stiffness_n} -0.8 0 {drag_coefficient} 1 0 0
---------------------- POINT PROPERTIES ----------------------
ID Type X Y Z Mass Volume CdA Ca
(#) (-) (m) (m) (m) (kg) (m^3) (m^2) (-)
1 Fixed 0 0 {base[2]} 0 0 0 0
2 Coupled {end[0]} {end[1]} {end[2]} 0 0 0 0
---------------------- LINES ---------------------------------
ID LineType AttachA AttachB UnstrLen NumSegs LineOutputs
(#) (name) (#) (#) (m) (-) (-)
1 line 1 2 {length_m} {segments} -
---------------------- OPTIONS -------------------------------
0 writeLog
{step_s} dtM
9.80665 g
{density} WtrDnsty
{depth_m} WtrDpth
1 Currents
1 disableOutput
1 disableOutTime
0 TmaxIC
------------------------- need this line ---------------------
"""
CURRENT = """--------------------- A steady current -----------------------
The same at every depth
z (m), ux (m/s), uy (m/s), uz (m/s)
{bottom} {0} {1} {2}
0 {0} {1} {2}
"""


class Tether:
    """Positions are from the base, as in the protocol. MoorDyn's are from the surface."""

    def __init__(self, settings, current, position, velocity):
        line, flow = settings["tether"], settings["flow"]
        section_m2, depth_m = pi * line["diameter_m"] ** 2 / 4, flow["water_depth_m"]
        self.base = np.array([0.0, 0.0, -depth_m])
        Path("current_profile.txt").write_text(CURRENT.format(*current, bottom=-depth_m - 1))
        Path("tether.txt").write_text(
            INPUT.format(
                **line,
                mass_per_m=line["density_kgpm3"] * section_m2,
                stiffness_n=line["youngs_modulus_pa"] * section_m2,
                base=self.base,
                end=self.base + position,
                segments=SEGMENTS,
                step_s=STEP_S,
                density=flow["density_kgpm3"],
                depth_m=depth_m + 1,
            )
        )
        self.system = moordyn.Create("./tether.txt")
        moordyn.SetVerbosity(self.system, moordyn.LEVEL_NONE)
        moordyn.Init(self.system, (self.base + position).tolist(), velocity.tolist())
        self.line = moordyn.GetLine(self.system, 1)

    def winch_tension(self):
        return float(np.linalg.norm(moordyn.GetLineNodeTen(self.line, 0)))

    def step(self, position, velocity, length, spooling, time_s, step_s):
        """Gives the pull on the kite."""
        held = sys.getrefcount(None)
        moordyn.SetLineUnstretchedLength(self.line, length)
        moordyn.SetLineUnstretchedLengthVel(self.line, spooling)
        # In moordyn 2.7 each of those drops a reference to None, which in time aborts Python 3.11.
        for _ in range(held - sys.getrefcount(None)):
            ctypes.pythonapi.Py_IncRef(ctypes.py_object(None))
        end = (self.base + position).tolist()
        return np.array(moordyn.Step(self.system, end, velocity.tolist(), time_s, step_s))
