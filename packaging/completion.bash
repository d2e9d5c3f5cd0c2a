# Bash completion for the K2R utilities. Flags and their choices come from --help.

_k2r_complete() {
    local word=$2 previous=$3 flag values rest choices=
    while read -r flag values rest; do
        if [[ $flag == "$previous" && $values == *'|'* && $values != '<'* ]]; then
            choices=${values//|/ }
            break
        fi
        [[ $word == -* && $flag == -* ]] && choices+=" ${flag%,}"
    done < <("$1" --help 2>/dev/null)
    mapfile -t COMPREPLY < <(compgen -W "$choices" -- "$word")
}

complete -o default -F _k2r_complete gdal_k2join gdal_k2query gdal_k2append ogr_k2index
