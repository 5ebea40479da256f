# Joins the files under page/ into one page, and writes it to OUTPUT as a C++ string.
set(folder ${CMAKE_CURRENT_LIST_DIR}/page)
file(READ ${folder}/index.html page)
file(GLOB parts RELATIVE ${folder} ${folder}/*.css ${folder}/*.js)
foreach(part ${parts})
  file(READ ${folder}/${part} text)
  string(REPLACE "<link rel=\"stylesheet\" href=\"${part}\">" "<style>\n${text}</style>" page "${page}")
  string(REPLACE "<script src=\"${part}\">" "<script>\n${text}" page "${page}")
endforeach()
file(WRITE ${OUTPUT} "#include \"report/page.hpp\"\n
const std::string_view bigmap::page_source = R\"page(${page})page\";\n")
