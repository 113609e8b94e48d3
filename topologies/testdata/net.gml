Creator "a test"
graph [
  label "R&D &quot;net&quot;"
  # An edge may come first.
  edge [ source 0 target 1 LinkLabel "155-622 Mbit/s" ]
  edge [ source 1 target 1 ]
  node [ id 0 label "A" Longitude 10 Latitude 50 graphics [ w 3 ] ]
  node [ id 1 label "B" Longitude 11 Latitude 51 ]
  node [ id 2 label "B" ]
]
