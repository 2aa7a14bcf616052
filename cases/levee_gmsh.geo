// A 4 m levee with faces of 1 in 2.5, on 5 m of foundation soil. The river is on the left.
// To mesh it:  gmsh -2 levee_gmsh.geo

coarse = 2.5;  // cell sizes, in m
fine = 0.8;

Point(1) = {-8, -5, 0, coarse};
Point(2) = {32, -5, 0, coarse};
Point(3) = {32, 0, 0, coarse};
Point(4) = {24, 0, 0, fine};  // the landward toe
Point(5) = {14, 4, 0, fine};
Point(6) = {10, 4, 0, fine};
Point(7) = {0, 0, 0, fine};  // the riverward toe
Point(8) = {-8, 0, 0, coarse};

For k In {1:8}
  Line(k) = {k, k % 8 + 1};
EndFor
Line(9) = {7, 4};  // under the levee

Curve Loop(1) = {1, 2, 3, -9, 7, 8};
Plane Surface(1) = {1};
Curve Loop(2) = {9, 4, 5, 6};
Plane Surface(2) = {2};

// These names are the regions and the boundaries of the case.
Physical Surface("foundation") = {1};
Physical Surface("fill") = {2};
Physical Curve("river") = {6, 7};
Physical Curve("land") = {3, 4, 5};
