use <MCAD/screw.scad>

length = 150;
ball = 6;

ball_groove(100, length, 10, ball);
