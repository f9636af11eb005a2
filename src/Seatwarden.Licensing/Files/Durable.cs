using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;

namespace Seatwarden.Licensing.Files;

/// <summary>File operations that survive a power cut once they return, or else throw an <see cref="IOException"/>.</summary>
/// <remarks>
/// On Unix this calls the C library, because .NET's own flush hides a failed fsync, and .NET cannot sync a directory. A new or
/// renamed file is durable only after both its content and its directory are synced.
/// Two failures are accepted, because nothing better can be done: a file system that does not support fsync, and a directory that
/// cannot be opened. The class has no state, so any thread may call it.
/// </remarks>
internal static class Durable
{
    private const int Interrupted = 4;
    private const int AlreadyExists = 17;
    private const int CannotBeSynced = 22;

    private static int NotSupported => OperatingSystem.IsLinux() ? 95 : 45;

    /// <summary>Syncs a file to disk. The stream must be unbuffered, since its buffer is not flushed first.</summary>
    public static void Sync(FileStream file)
    {
        if (!OperatingSystem.IsWindows())
        {
            SyncDescriptor((int)file.SafeFileHandle.DangerousGetHandle());
        }

        // On macOS this is needed after fsync, because it also flushes the drive's cache.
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

        // File.Move checks and then renames, so it could replace a file that appears in between. A hard link cannot.
        if (!overwrite && Link(from, to) == 0)
        {
            File.Delete(from);
        }
        else if (!overwrite && Marshal.GetLastWin32Error() != AlreadyExists)
        {
            // This file system has no hard links.
            File.Move(from, to);
        }
        else if (!overwrite || Replace(from, to) != 0)
        {
            throw SystemErrors.Of(Marshal.GetLastWin32Error());
        }

        SyncDirectoryOf(to);
    }

    /// <summary>Creates a directory and any missing parents, and syncs the name of each to disk.</summary>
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

    /// <summary>Syncs the directory that contains a path, so that the path's creation, renaming or deletion is durable.</summary>
    public static void SyncDirectoryOf(string path)
    {
        var directory = Path.GetDirectoryName(Path.TrimEndingDirectorySeparator(Path.GetFullPath(path)));
        if (OperatingSystem.IsWindows() || directory is null)
        {
            return;
        }

        // A directory with write permission but no read permission cannot be opened, and stays unsynced.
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
        // Look fsync up in the whole process, not in libc, so that an LD_PRELOAD library intercepts it as it does SQLite's.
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
