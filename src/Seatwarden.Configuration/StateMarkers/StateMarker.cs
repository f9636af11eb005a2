using Seatwarden.Licensing;
using Seatwarden.Licensing.Files;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Configuration.StateMarkers;

/// <summary>
/// A small file outside the state directory that says which state a site has, and where. Without it, a server whose volume is
/// not mounted could not be told from a new one, and would grant the seats that are out.
/// </summary>
/// <param name="File">The marker's own path.</param>
/// <param name="StateId">The state's id, which its journal has too.</param>
/// <param name="Directory">The directory in which that state was last.</param>
internal sealed record StateMarker(string File, Guid StateId, string Directory)
{
    private const string Header = "Seatwarden state marker, format ";
    private const int Format = 1;

    /// <summary>
    /// The port of the server that wrote the marker. Together with <see cref="Origin"/>, it tells apart servers that share a
    /// configuration.
    /// </summary>
    public string Port { get; init; } = "";

    /// <summary>A hash of the paths of that server's configuration and licenses. Empty in a damaged marker.</summary>
    public string Origin { get; init; } = "";

    /// <returns>
    /// Null if there is no such file. A damaged marker has an empty id, and still shows that the site had a state.
    /// </returns>
    /// <exception cref="LicensingException">The marker is of a newer format.</exception>
    public static StateMarker? Read(string file)
    {
        try
        {
            // Check the length first: anybody can put a named pipe into /var/tmp, and reading one would block forever.
            var text = new FileInfo(file).Length is > 0 and < 65536 ? System.IO.File.ReadAllText(file) : "";
            var lines = text.Split('\n', StringSplitOptions.TrimEntries);
            if (Numbers.TryParse(lines[0].Replace(Header, ""), 0, int.MaxValue, out var format))
            {
                StoredFormat.RefuseNewer(file, format, Format);
            }

            return lines is [_, var id, var directory, var port, var origin, ..] && Guid.TryParse(id, out var stateId)
                ? new(file, stateId, directory) { Port = port, Origin = origin }
                : new(file, Guid.Empty, "");
        }
        catch (Exception e) when (TextFile.IsFileError(e))
        {
            return System.IO.File.Exists(file) ? new(file, Guid.Empty, "") : null;
        }
    }

    /// <returns>False if the marker cannot be written.</returns>
    public bool TryWrite()
    {
        try
        {
            AtomicFile.Write(File, $"{Header}{Format}\n{StateId}\n{Directory}\n{Port}\n{Origin}\n", overwrite: true);
            if (!OperatingSystem.IsWindows())
            {
                // Make the marker readable by all, whatever the umask, since the next start may be under another account.
                const UnixFileMode ReadByAll = UnixFileMode.UserRead | UnixFileMode.GroupRead | UnixFileMode.OtherRead;
                System.IO.File.SetUnixFileMode(File, ReadByAll | UnixFileMode.UserWrite);
            }

            return true;
        }
        catch (Exception e) when (e is LicensingException || TextFile.IsFileError(e))
        {
            return false;
        }
    }
}
