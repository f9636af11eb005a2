using System.Runtime.Versioning;
using Seatwarden.Configuration.StateMarkers;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Files;

namespace Seatwarden.Store.Journal;

/// <summary>Creates a server's state directory and holds its lock, so that no two processes use one state.</summary>
internal sealed class StateDirectory : IDisposable
{
    private readonly FileStream _lock;

    public StateDirectory(StateLocation state)
    {
        Location = state.Directory;
        try
        {
            AtomicFile.CreatePrivateDirectory(Location);
            if (state.IsDefault && OperatingSystem.IsWindows() && Environment.IsPrivilegedProcess)
            {
                KeepFromUsers(new DirectoryInfo(Location));
            }

            _lock = TakeLock(Path.Combine(Location, StateLocation.LockName));
        }
        catch (Exception e) when (TextFile.IsFileError(e))
        {
            var cause = StateLocation.IsInUse(Location) ? "A server is running on it. Stop that first." : e.Message;
            throw new LicensingException(
                ReturnCode.FileSaveError,
                $"Cannot use the state directory {Location}: {cause} Each server needs a writable STATE_DIR of its own.");
        }
    }

    public string Location { get; }

    public void Dispose() => _lock.Dispose();

    // Any user may create directories in ProgramData, and so could have created the state directory or its parent.
    [SupportedOSPlatform("windows")]
    private static void KeepFromUsers(DirectoryInfo state)
    {
        DirectoryInfo[] directories = [state.Parent ?? state, state];
        if (Array.Find(directories, directory => !PrivateFiles.HasTrustedOwner(directory)) is { } foreign)
        {
            throw new IOException(
                $"{foreign.FullName} is a link, or belongs to an ordinary user, who could change the server's state. "
                + $"If you trust what is in it, run: takeown /a /r /f \"{foreign.FullName}\" "
                + $"and then: icacls \"{foreign.FullName}\" /reset /t.");
        }

        PrivateFiles.CloseToUsers(state);
    }

    private static FileStream TakeLock(string path)
    {
        const int ReadOnlyFileSystem = 30;
        try
        {
            return new FileStream(path, FileMode.OpenOrCreate, FileAccess.ReadWrite, FileShare.None);
        }
        catch (IOException e) when (e.HResult == ReadOnlyFileSystem && File.Exists(path))
        {
            // Linux remounts a failing disk read-only. The server must start all the same, so that holders keep their seats.
            return new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.None);
        }
    }
}
