#if !NET
using System.Runtime.InteropServices;
#endif
using System.Runtime.Versioning;
using System.Security.AccessControl;
using System.Security.Principal;

namespace Seatwarden.Licensing.Files;

/// <summary>Files and directories that no other user can open, but for the machine's administrators.</summary>
internal static class PrivateFiles
{
    private const UnixFileMode ReadWrite = UnixFileMode.UserRead | UnixFileMode.UserWrite;
    private const UnixFileMode ReadWriteEnter = ReadWrite | UnixFileMode.UserExecute;

    /// <summary>Opens a file without a buffer. A file that this creates is private.</summary>
    public static FileStream Open(string path, FileMode mode, FileAccess access, FileShare share)
    {
        if (mode == FileMode.Open)
        {
            return new FileStream(path, mode, access, share, bufferSize: 1);
        }

        if (OperatingSystem.IsWindows())
        {
            var rights = (access.HasFlag(FileAccess.Read) ? FileSystemRights.Read : 0)
                | (access.HasFlag(FileAccess.Write) ? FileSystemRights.Write : 0);
            var security = new FileSecurity();
            security.SetSecurityDescriptorSddlForm(AccessList(inheritance: ""), AccessControlSections.Access);
            var created = new FileInfo(path).Create(mode, rights, share, bufferSize: 1, FileOptions.None, security);

            // Unlike FileStream's constructor, Create leaves the position at the start even for FileMode.Append.
            if (mode == FileMode.Append && created.CanSeek)
            {
                created.Seek(0, SeekOrigin.End);
            }

            return created;
        }

#if NET
        return new FileStream(path, new FileStreamOptions
        {
            Mode = mode,
            Access = access,
            Share = share,
            BufferSize = 0,
            UnixCreateMode = ReadWrite,
        });
#else
        var file = new FileStream(path, mode, access, share, bufferSize: 1);
        _ = SetMode(path, (int)ReadWrite);
        return file;
#endif
    }

    public static void CreateDirectory(string path)
    {
        if (OperatingSystem.IsWindows())
        {
            new DirectoryInfo(path).Create(PrivateDirectorySecurity());
            return;
        }

#if NET
        Directory.CreateDirectory(path, ReadWriteEnter);
#else
        Directory.CreateDirectory(path);
        _ = SetMode(path, (int)ReadWriteEnter);
#endif
    }

    /// <summary>On Unix, makes a file or directory readable by all, whatever the umask was.</summary>
    public static void LetAllRead(string path)
    {
        if (!OperatingSystem.IsWindows())
        {
            const UnixFileMode Read = UnixFileMode.GroupRead | UnixFileMode.OtherRead;
            var enter = Directory.Exists(path) ? UnixFileMode.GroupExecute | UnixFileMode.OtherExecute : UnixFileMode.None;
            File.SetUnixFileMode(path, File.GetUnixFileMode(path) | Read | enter);
        }
    }

#if NET
    /// <summary>
    /// Whether every account on a Unix system may read or write it. Access for a group is taken to be deliberate.
    /// </summary>
    public static bool IsOpenToAll(string path) =>
        !OperatingSystem.IsWindows() && (new FileInfo(path).UnixFileMode is not (UnixFileMode)(-1) and var mode)
        && (mode & (UnixFileMode.OtherRead | UnixFileMode.OtherWrite)) != 0;

    /// <summary>
    /// Makes a file or directory private if it is open to all. Devices and other accounts' files are left alone.
    /// </summary>
    public static void CloseToOthers(string path)
    {
        try
        {
            var real = Path.Exists(path) ? File.ResolveLinkTarget(path, returnFinalTarget: true)?.FullName ?? path : "/dev/";
            var isDevice = Path.GetFullPath(real).Split('/') is ["", "dev" or "proc", not "shm", ..];
            if (!OperatingSystem.IsWindows() && !isDevice && IsOpenToAll(real))
            {
                File.SetUnixFileMode(real, File.GetUnixFileMode(real) & ReadWriteEnter);
            }
        }
        catch (Exception e) when (TextFile.IsFileError(e))
        {
            // Only the file's owner can change its mode.
        }
    }
#endif

    /// <summary>Whether a directory is not a link, and only its owner can use it.</summary>
    [UnsupportedOSPlatform("windows")]
    public static bool IsPrivateDirectory(string path) =>
        !File.GetAttributes(path).HasFlag(FileAttributes.ReparsePoint) && File.GetUnixFileMode(path) == ReadWriteEnter;

    /// <summary>Whether a directory is not a link, and belongs to the system, the administrators or this user.</summary>
    [SupportedOSPlatform("windows")]
    public static bool HasTrustedOwner(DirectoryInfo directory)
    {
        using var identity = WindowsIdentity.GetCurrent();
        var security = directory.GetAccessControl(AccessControlSections.Owner);
        return !directory.Attributes.HasFlag(FileAttributes.ReparsePoint)
            && security.GetOwner(typeof(SecurityIdentifier)) is SecurityIdentifier owner
            && (owner == identity.User
                || owner.IsWellKnown(WellKnownSidType.LocalSystemSid)
                || owner.IsWellKnown(WellKnownSidType.BuiltinAdministratorsSid));
    }

    /// <summary>Makes a directory private if it is open to all users, as one that inherits from ProgramData is.</summary>
    [SupportedOSPlatform("windows")]
    public static void CloseToUsers(DirectoryInfo directory)
    {
        WellKnownSidType[] everyone =
            [WellKnownSidType.WorldSid, WellKnownSidType.BuiltinUsersSid, WellKnownSidType.AuthenticatedUserSid];
        var isOpen = directory.GetAccessControl(AccessControlSections.Access)
            .GetAccessRules(includeExplicit: true, includeInherited: true, typeof(SecurityIdentifier))
            .Cast<FileSystemAccessRule>()
            .Where(rule => rule.AccessControlType == AccessControlType.Allow)
            .Any(rule => everyone.Any(((SecurityIdentifier)rule.IdentityReference).IsWellKnown));
        if (isOpen)
        {
            directory.SetAccessControl(PrivateDirectorySecurity());
        }
    }

    [SupportedOSPlatform("windows")]
    private static DirectorySecurity PrivateDirectorySecurity()
    {
        var security = new DirectorySecurity();
        security.SetSecurityDescriptorSddlForm(AccessList(inheritance: "OICI"), AccessControlSections.Access);
        return security;
    }

    // Full access for the system, the administrators and this user, and nothing inherited from the directory above.
    [SupportedOSPlatform("windows")]
    private static string AccessList(string inheritance)
    {
        using var identity = WindowsIdentity.GetCurrent();
        string[] accounts = ["SY", "BA", identity.User?.Value ?? "OW"];
        return "D:P" + string.Concat(accounts.Select(account => $"(A;{inheritance};FA;;;{account})"));
    }

#if !NET
    [DllImport("libc", EntryPoint = "chmod")]
    private static extern int SetMode(string path, int mode);
#endif
}
