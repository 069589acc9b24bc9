#!/bin/sh
# Installs or upgrades Cogbat for this user, or removes it. No file of the user's is ever removed.
#
#   ./install.sh [FOLDER]       by default into ~/.local/lib/cogbat
#   ./install.sh --uninstall    remove the copy that this script is in, or else the default one
# shellcheck disable=SC3013  # dash and bash both have -ef.
set -eu

here=$(CDPATH='' cd -- "$(dirname -- "$0")" && pwd -P)
data=${XDG_DATA_HOME:-$HOME/.local/share}
default_folder=$HOME/.local/lib/cogbat
link=$HOME/.local/bin/cogbat
file_list=_internal/installed.txt
installed_marker=_internal/is-installed

fail() {
    printf '%s\n' "$1" >&2
    exit 1
}

refuse_if_running() {
    for process in /proc/[0-9]*; do
        if [ "$process/exe" -ef "$folder/cogbat" ]; then
            fail "Cogbat is running from $folder; close it, then start this again."
        fi
    done
}

# Remove only the listed files, and then only the folders that have become empty.
remove_program() (
    cd "$folder"
    folders=$(sed -n 's|/[^/]*$||p' "$file_list" | sort -ru)
    files=$(cat "$file_list")
    printf '%s\n' "$files" "$installed_marker" | tr '\n' '\0' | xargs -0 rm -f --
    printf '%s\n' "$folders" | tr '\n' '\0' | xargs -0 rmdir -p -- 2>/dev/null || true
)

update_menus() {
    update-mime-database "$data/mime" >/dev/null 2>&1 || true
    update-desktop-database "$data/applications" >/dev/null 2>&1 || true
}

uninstall() {
    folder=$default_folder
    if [ -e "$here/$installed_marker" ]; then
        folder=$here
    fi
    [ -e "$folder/$installed_marker" ] || fail "Cogbat is not installed in $folder; use the install.sh in its folder."
    refuse_if_running
    # The menus are left alone if they now lead to another copy.
    if [ "$link" -ef "$folder/cogbat" ] || [ ! -L "$link" ]; then
        if [ -L "$link" ]; then
            rm "$link"
        fi
        sed -n 's|^share/||p' "$folder/$file_list" | while read -r name; do rm -f "$data/$name"; done
        update_menus
    fi
    remove_program
    rmdir "$folder" 2>/dev/null || printf 'Your own files stay in %s.\n' "$folder"
    echo "Cogbat is removed. Experiments, results and settings stay where they are."
}

copy_program() {
    # Copy before removing anything, so that a full disk leaves the earlier version intact.
    new=$(mktemp -d "$folder/.new.XXXXXX")
    trap 'rm -rf "$new"' EXIT
    (cd "$here" && tr '\n' '\0' <"$file_list" | xargs -0 cp --parents --no-preserve=mode -t "$new") ||
        fail "Cogbat was not copied completely; check that $folder has room, and unpack the archive again."
    chmod 755 "$new/cogbat" "$new/install.sh"
    if [ -e "$folder/$file_list" ]; then
        remove_program
    fi
    cp -Rlf "$new"/* "$folder" 2>/dev/null || cp -Rf "$new"/* "$folder"
}

add_to_menus() {
    # Escape the path for a menu entry's Exec line, then for the .desktop format, then for sed.
    quoted=$(printf '%s' "$folder" | sed 's/["`$\\]/\\&/g; s/\\/\\\\/g; s/%/%%/g; s/[\\&|]/\\&/g')
    sed -n 's|^share/||p' "$folder/$file_list" | while read -r name; do
        mkdir -p "$(dirname "$data/$name")"
        sed "s|@FOLDER@|$quoted|" "$folder/share/$name" >"$data/$name"
    done
    update_menus
    mkdir -p "$(dirname "$link")"
    if [ -L "$link" ] || [ ! -e "$link" ]; then
        ln -sfn "$folder/cogbat" "$link"
    fi
}

install() {
    [ -e "$here/$file_list" ] || fail "$here is not Cogbat's folder; unpack the whole archive first."
    { mkdir -p -- "$1" && [ -w "$1" ]; } 2>/dev/null || fail "Cannot write to $1; name another folder."
    folder=$(CDPATH='' cd -- "$1" && pwd -P)
    if [ "$folder" != "$here" ]; then
        if [ ! -e "$folder/$file_list" ] && [ -n "$(ls -A "$folder")" ]; then
            while read -r name; do
                [ ! -e "$folder/$name" ] || fail "$folder/$name is in the way; name another folder."
            done <"$here/$file_list"
        fi
        refuse_if_running
        copy_program
    fi
    : >"$folder/$installed_marker"
    add_to_menus
    printf 'Cogbat is installed in %s, and is in your menu.\n' "$folder"
    command=$folder/cogbat
    if [ "$(command -v cogbat)" -ef "$command" ]; then
        command=cogbat
    fi
    printf 'To start it from a terminal, run %s.\n' "$command"
}

case "${1:-}" in
--uninstall) uninstall ;;
-*) sed -n '2,5s/^# \{0,1\}//p' "$0" ;;
*) install "${1:-$default_folder}" ;;
esac
