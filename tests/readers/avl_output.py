"""AVL 3.52's figures, through OptVL 2.5, for a glider of 5.5 m drawn for these tests."""

CASE = """ Vortex Lattice Output -- Total Forces
  Sref =  3.0000       Cref = 0.54500       Bref =  5.5000
  Xref = 0.17000       Yref =  0.0000       Zref =-0.10000E-08
 Standard axis orientation,  X fwd, Z down
  Alpha =   6.00000     pb/2V =  -0.00000     p'b/2V =  -0.00000
  Beta  =   0.00000     qc/2V =   0.00000
  CYtot =  -0.00000     Cmtot =   0.01894
  CLtot =   1.10963
  CDvis =   0.02000     CDind = 0.0395246
  CYff  =   0.00000         e =    0.9744    | Plane
   aileron         =   0.00000
   elevator        =  -4.00000
   rudder          =   0.00000
 Stability-axis derivatives...
 z' force CL |    CLa =   5.101614    CLb =  -0.000000
 y  force CY |    CYa =   0.000000    CYb =  -0.245338
 x' mom.  Cl'|    Cla =   0.000000    Clb =  -0.063183
 y  mom.  Cm |    Cma =  -1.029402    Cmb =  -0.000000
 z' mom.  Cn'|    Cna =  -0.000000    Cnb =   0.077018
 z' force CL |    CLp =  -0.000000    CLq =   8.290737    CLr =   0.000000
 y  force CY |    CYp =  -0.100022    CYq =  -0.000000    CYr =   0.234360
 x' mom.  Cl'|    Clp =  -0.547646    Clq =   0.000000    Clr =   0.301768
 y  mom.  Cm |    Cmp =  -0.000000    Cmq = -14.077645    Cmr =   0.000000
 z' mom.  Cn'|    Cnp =  -0.081016    Cnq =   0.000000    Cnr =  -0.083921
                  aileron      d01     elevator     d02     rudder       d03
 z' force CL |   CLd01 =  -0.000000   CLd02 =   0.007041   CLd03 =   0.000000
 y  force CY |   CYd01 =  -0.000628   CYd02 =  -0.000000   CYd03 =  -0.003110
 y  mom.  Cm |   Cmd01 =   0.000000   Cmd02 =  -0.023955   Cmd03 =  -0.000000
{}
 Clb Cnr / Clr Cnb  =   0.228142    (  > 1 if spirally stable )
"""
NEWER = CASE.format(""" x  force CD |   CDd01 =   0.000000   CDd02 =   0.000446   CDd03 =  -0.000000
 x' mom.  Cl'|   Cld01 =  -0.005534   Cld02 =   0.000000   Cld03 =  -0.000243
 z' mom.  Cn'|   Cnd01 =   0.000672   Cnd02 =   0.000000   Cnd03 =   0.001182""")
# Up to 3.40, the controls' moments are in body axes.
OLDER = CASE.format(""" x' mom.  Cl'|   Cld01 =  -0.005574   Cld02 =   0.000000   Cld03 =  -0.000366
 z' mom.  Cn'|   Cnd01 =   0.000090   Cnd02 =   0.000000   Cnd03 =   0.001150""").replace("d0", "d")
