using System.Runtime.Versioning;
using Seatwarden.Configuration.StateMarkers;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Files;

namespace Seatwarden.Store.Journal;

/// <summary>The directory of one server's state, locked for as long as it runs.</summary>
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

    // Any user may make directories in ProgramData, and so could have made these two.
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
            // That is what Linux makes of a failing disk, and the holders need the server all the same.
            return new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.None);
        }
    }
}
