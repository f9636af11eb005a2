using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;

namespace Seatwarden.Licensing.Files;

/// <summary>
/// Steps that survive a power cut once they return, or else throw an <see cref="IOException"/>. On Unix .NET's own flush
/// hides a failed sync, and it has no call to sync a directory, which a new name needs.
/// </summary>
internal static partial class Durable
{
    private const int Interrupted = 4;
    private const int AlreadyExists = 17;
    private const int CannotBeSynced = 22;
    private const int WindowsReplaceExisting = 1;
    private const int WindowsWriteThrough = 8;

    private static int NotSupported => OperatingSystem.IsLinux() ? 95 : 45;

    public static void Sync(SafeFileHandle file)
    {
        if (!OperatingSystem.IsWindows())
        {
            SyncDescriptor((int)file.DangerousGetHandle());
        }

        // On macOS it goes further than fsync, through the drive's cache.
        if (!OperatingSystem.IsLinux())
        {
            RandomAccess.FlushToDisk(file);
        }
    }

    /// <summary>Renames a file within its directory.</summary>
    public static void Rename(string from, string to, bool overwrite)
    {
        if (OperatingSystem.IsWindows())
        {
            var flags = WindowsWriteThrough | (overwrite ? WindowsReplaceExisting : 0);
            if (!MoveOnWindows(OfAnyLength(from), OfAnyLength(to), flags))
            {
                throw LastError();
            }

            return;
        }

        // Unlike File.Move, which looks and then renames, a link cannot replace a file that appears meanwhile.
        if (!overwrite && Link(from, to) == 0)
        {
            File.Delete(from);
        }
        else if (!overwrite && Marshal.GetLastPInvokeError() == AlreadyExists)
        {
            throw LastError();
        }
        else
        {
            File.Move(from, to, overwrite);
        }

        SyncDirectoryOf(to);
    }

    /// <summary>Creates a directory and any missing parents, each with its name on disk.</summary>
    public static void CreateDirectory(string path, UnixFileMode? mode = null)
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

        if (mode is { } permissions && !OperatingSystem.IsWindows())
        {
            Directory.CreateDirectory(path, permissions);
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
            using var handle = new SafeFileHandle(descriptor, ownsHandle: true);
            SyncDescriptor(descriptor);
        }
    }

    // Without this prefix Windows stops at 260 characters.
    private static string OfAnyLength(string path) => Path.GetFullPath(path) switch
    {
        ['\\', '\\', '?' or '.', ..] full => full,
        ['\\', '\\', .. var share] => $@"\\?\UNC\{share}",
        var full => $@"\\?\{full}",
    };

    private static unsafe void SyncDescriptor(int descriptor)
    {
        // As the process has it, and not as libc does, so that a preloaded library sees these syncs like SQLite's.
        var sync = (delegate* unmanaged<int, int>)NativeLibrary.GetExport(NativeLibrary.GetMainProgramHandle(), "fsync");
        while (sync(descriptor) != 0)
        {
            var error = Marshal.GetLastSystemError();
            if (error == CannotBeSynced || error == NotSupported)
            {
                return;
            }

            if (error != Interrupted)
            {
                throw ErrorOf(error);
            }
        }
    }

    private static IOException LastError() => ErrorOf(Marshal.GetLastPInvokeError());

    private static IOException ErrorOf(int error) => new($"{Marshal.GetPInvokeErrorMessage(error).TrimEnd('.')}.");

    [LibraryImport("libc", EntryPoint = "open", StringMarshalling = StringMarshalling.Utf8)]
    private static partial int Open(string path, int flags);

    [LibraryImport("libc", EntryPoint = "link", StringMarshalling = StringMarshalling.Utf8, SetLastError = true)]
    private static partial int Link(string existing, string name);

    [LibraryImport("kernel32", EntryPoint = "MoveFileExW", StringMarshalling = StringMarshalling.Utf16, SetLastError = true)]
    [return: MarshalAs(UnmanagedType.Bool)]
    private static partial bool MoveOnWindows(string from, string to, int flags);
}
