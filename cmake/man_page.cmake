# Makes the man page PAGE from the Markdown file SOURCE, whose first paragraph says what it is for.

get_filename_component(name ${SOURCE} NAME_WE)
file(READ ${SOURCE} text)
string(REPLACE "# ${name}\n\n" "# ${name} 1 \"\" \"K2R ${VERSION}\"\n\n## NAME\n\n${name} - "
       text "${text}")
string(REGEX REPLACE "!\\[[^\n]*\n" "" text "${text}")
string(REGEX REPLACE "\\[([^]]+)\\]\\([a-z_0-9#.-]+\\)" "\\1" text "${text}")
file(WRITE ${PAGE}.md "${text}")
execute_process(COMMAND ${MD2MAN} -in ${PAGE}.md -out ${PAGE} COMMAND_ERROR_IS_FATAL ANY)
