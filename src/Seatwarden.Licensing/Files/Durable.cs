using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;

namespace Seatwarden.Licensing.Files;

/// <summary>
/// Steps that survive a power cut once they return, or else throw an <see cref="IOException"/>. On Unix .NET's own flush
/// hides a failed sync, and it has no call to sync a directory, which a new name needs.
/// </summary>
internal static class Durable
{
    private const int Interrupted = 4;
    private const int AlreadyExists = 17;
    private const int CannotBeSynced = 22;

    private static int NotSupported => OperatingSystem.IsLinux() ? 95 : 45;

    /// <summary>For a file without a buffer.</summary>
    public static void Sync(FileStream file)
    {
        if (!OperatingSystem.IsWindows())
        {
            SyncDescriptor((int)file.SafeFileHandle.DangerousGetHandle());
        }

        // On macOS it goes further than fsync, through the drive's cache.
        if (!OperatingSystem.IsLinux())
        {
            file.Flush(flushToDisk: true);
        }
    }

    /// <summary>Renames a file within its directory.</summary>
    public static void Rename(string from, string to, bool overwrite)
    {
        if (OperatingSystem.IsWindows())
        {
            WindowsRename.Run(from, to, overwrite);
            return;
        }

        // Unlike File.Move, which looks and then renames, a link cannot replace a file that appears meanwhile.
        if (!overwrite && Link(from, to) == 0)
        {
            File.Delete(from);
        }
        else if (!overwrite && Marshal.GetLastWin32Error() != AlreadyExists)
        {
            // This file system has no links.
            File.Move(from, to);
        }
        else if (!overwrite || Replace(from, to) != 0)
        {
            throw SystemErrors.Of(Marshal.GetLastWin32Error());
        }

        SyncDirectoryOf(to);
    }

    /// <summary>Creates a directory and any missing parents, each with its name on disk.</summary>
    public static void CreateDirectory(string path, bool isPrivate = false)
    {
        var directory = new DirectoryInfo(path);
        if (directory.Exists)
        {
            return;
        }

        if (directory.Parent is { } parent)
        {
            CreateDirectory(parent.FullName);
        }

        if (isPrivate)
        {
            PrivateFiles.CreateDirectory(path);
        }
        else
        {
            directory.Create();
        }

        SyncDirectoryOf(path);
    }

    /// <summary>Makes it last that this name has come or gone.</summary>
    public static void SyncDirectoryOf(string path)
    {
        var directory = Path.GetDirectoryName(Path.TrimEndingDirectorySeparator(Path.GetFullPath(path)));
        if (OperatingSystem.IsWindows() || directory is null)
        {
            return;
        }

        // A directory that may be written and not read cannot be opened.
        var descriptor = Open(directory, 0);
        if (descriptor >= 0)
        {
            using var handle = new SafeFileHandle((nint)descriptor, ownsHandle: true);
            SyncDescriptor(descriptor);
        }
    }

    private static void SyncDescriptor(int descriptor)
    {
        int error;
        do
        {
            error = TrySync(descriptor);
        }
        while (error == Interrupted);

        if (error != 0 && error != CannotBeSynced && error != NotSupported)
        {
            throw SystemErrors.Of(error);
        }
    }

#if NET
    private static unsafe int TrySync(int descriptor)
    {
        // As the process has it, and not as libc does, so that a preloaded library sees these syncs like SQLite's.
        var sync = (delegate* unmanaged<int, int>)NativeLibrary.GetExport(NativeLibrary.GetMainProgramHandle(), "fsync");
        return sync(descriptor) == 0 ? 0 : Marshal.GetLastSystemError();
    }
#else
    private static int TrySync(int descriptor) => SyncFile(descriptor) == 0 ? 0 : Marshal.GetLastWin32Error();

    [DllImport("libc", EntryPoint = "fsync", SetLastError = true)]
    private static extern int SyncFile(int descriptor);
#endif

    [DllImport("libc", EntryPoint = "open", BestFitMapping = false)]
    private static extern int Open(string path, int flags);

    [DllImport("libc", EntryPoint = "link", BestFitMapping = false, SetLastError = true)]
    private static extern int Link(string existing, string name);

    [DllImport("libc", EntryPoint = "rename", BestFitMapping = false, SetLastError = true)]
    private static extern int Replace(string from, string to);
}
