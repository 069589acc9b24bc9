; Installs for one user, with no administrator. windows.py gives the names in capitals.
Unicode true
RequestExecutionLevel user
ManifestDPIAware true
SetCompressor /SOLID lzma
Name "Cogbat"
OutFile "${OUT}"
BrandingText "Cogbat ${VERSION}"

!define LISTED "Software\Microsoft\Windows\CurrentVersion\Uninstall\Cogbat"
!define MENU "$SMPROGRAMS\Cogbat"
!define WINDOWED "$INSTDIR\cogbatw.exe"
InstallDir "$LOCALAPPDATA\Programs\Cogbat"
InstallDirRegKey HKCU "${LISTED}" "InstallLocation"

!include LogicLib.nsh
!include MUI2.nsh
!define MUI_ICON "${ICON}"
!define MUI_UNICON "${ICON}"
!define MUI_FINISHPAGE_RUN "${WINDOWED}"
!define MUI_UNCONFIRMPAGE_TEXT_TOP "Cogbat will be removed. Experiments, results and settings stay."
!insertmacro MUI_PAGE_LICENSE "${LICENCE}"
!insertmacro MUI_PAGE_DIRECTORY
!insertmacro MUI_PAGE_INSTFILES
!insertmacro MUI_PAGE_FINISH
!insertmacro MUI_UNPAGE_CONFIRM
!insertmacro MUI_UNPAGE_INSTFILES
!insertmacro MUI_LANGUAGE English

; A program that is running cannot be opened for writing.
!macro RefuseIfRunning PROGRAM
  ${If} ${FileExists} "$INSTDIR\${PROGRAM}"
    ClearErrors
    FileOpen $0 "$INSTDIR\${PROGRAM}" a
    ${If} ${Errors}
      MessageBox MB_ICONEXCLAMATION "Cogbat is running, or $INSTDIR is read-only. Close it, then start this again." /SD IDOK
      SetErrorLevel 2
      Abort
    ${EndIf}
    FileClose $0
  ${EndIf}
!macroend

!macro AddFileType SUFFIX TITLE COMMAND
  WriteRegStr HKCU "Software\Classes\.${SUFFIX}" "" "Cogbat.${SUFFIX}"
  WriteRegStr HKCU "Software\Classes\Cogbat.${SUFFIX}" "" "${TITLE}"
  WriteRegStr HKCU "Software\Classes\Cogbat.${SUFFIX}\DefaultIcon" "" "${WINDOWED},0"
  WriteRegStr HKCU "Software\Classes\Cogbat.${SUFFIX}\shell\open\command" "" '"${WINDOWED}" ${COMMAND} "%1"'
!macroend

!macro RemoveFileType SUFFIX
  DeleteRegKey HKCU "Software\Classes\Cogbat.${SUFFIX}"
  ReadRegStr $0 HKCU "Software\Classes\.${SUFFIX}" ""
  ${If} $0 == "Cogbat.${SUFFIX}"
    DeleteRegKey HKCU "Software\Classes\.${SUFFIX}"
  ${EndIf}
!macroend

!macro TellExplorer
  System::Call "shell32::SHChangeNotify(i 0x08000000, i 0, p 0, p 0)"
!macroend

Section
  !insertmacro RefuseIfRunning cogbat.exe
  !insertmacro RefuseIfRunning cogbatw.exe
  ; Only the earlier version knows its own files.
  ${If} ${FileExists} "$INSTDIR\Uninstall Cogbat.exe"
    ExecWait '"$INSTDIR\Uninstall Cogbat.exe" /S _?=$INSTDIR'
  ${EndIf}
  SetOutPath "$INSTDIR"
  File /r "${BUNDLE}"
  WriteUninstaller "$INSTDIR\Uninstall Cogbat.exe"

  ; The shortcuts start in this folder, so that nothing is saved among the program's files.
  SetOutPath "$DOCUMENTS"
  CreateDirectory "${MENU}"
  CreateShortcut "${MENU}\Cogbat.lnk" "${WINDOWED}"
  CreateShortcut "${MENU}\Cogbat Editor.lnk" "${WINDOWED}" "edit"
  CreateShortcut "${MENU}\Cogbat Dispatcher.lnk" "${WINDOWED}" "dispatch"
  CreateShortcut "${MENU}\Cogbat Manual.lnk" "$INSTDIR\Manual\index.html"
  CreateShortcut "${MENU}\Cogbat Command Prompt.lnk" "$SYSDIR\cmd.exe" '/k set "PATH=$INSTDIR;%PATH%"'
  !insertmacro AddFileType sched "Cogbat schedule" edit
  !insertmacro AddFileType dispatch "Cogbat experiment" dispatch
  !insertmacro TellExplorer

  WriteRegStr HKCU "${LISTED}" "DisplayName" "Cogbat"
  WriteRegStr HKCU "${LISTED}" "DisplayVersion" "${VERSION}"
  WriteRegStr HKCU "${LISTED}" "DisplayIcon" "${WINDOWED}"
  WriteRegStr HKCU "${LISTED}" "InstallLocation" "$INSTDIR"
  WriteRegStr HKCU "${LISTED}" "UninstallString" '"$INSTDIR\Uninstall Cogbat.exe"'
  WriteRegDWORD HKCU "${LISTED}" "EstimatedSize" ${KILOBYTES}
  WriteRegDWORD HKCU "${LISTED}" "NoModify" 1
  WriteRegDWORD HKCU "${LISTED}" "NoRepair" 1
SectionEnd

Section Uninstall
  !insertmacro RefuseIfRunning cogbat.exe
  !insertmacro RefuseIfRunning cogbatw.exe
  !include "${REMOVALS}"
  Delete "$INSTDIR\Uninstall Cogbat.exe"
  RMDir "$INSTDIR"
  Delete "${MENU}\Cogbat.lnk"
  Delete "${MENU}\Cogbat Editor.lnk"
  Delete "${MENU}\Cogbat Dispatcher.lnk"
  Delete "${MENU}\Cogbat Manual.lnk"
  Delete "${MENU}\Cogbat Command Prompt.lnk"
  RMDir "${MENU}"
  !insertmacro RemoveFileType sched
  !insertmacro RemoveFileType dispatch
  DeleteRegKey HKCU "${LISTED}"
  !insertmacro TellExplorer
SectionEnd
