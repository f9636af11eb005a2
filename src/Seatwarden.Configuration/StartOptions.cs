using Seatwarden.Configuration.Accounts;
using Seatwarden.Configuration.StateMarkers;
using Seatwarden.Licensing.Machines;
using Seatwarden.Licensing.Time;

namespace Seatwarden.Configuration;

/// <summary>What the command line and the process hand to a server.</summary>
internal sealed record StartOptions
{
    public static string ThisProgram => Environment.ProcessPath ?? Environment.GetCommandLineArgs()[0];

    public string? ConfigFile { get; init; }

    /// <summary>License files or directories to read in addition to those in the configuration.</summary>
    public IReadOnlyList<string> LicensePaths { get; init; } = [];

    public string? LogFile { get; init; }

    public int? Port { get; init; }

    public string ProgramPath { get; init; } = ThisProgram;

    /// <summary>A stream that gets a copy of the log.</summary>
    public Stream? Console { get; init; }

    public bool IsDiscoverable { get; init; } = true;

    /// <summary>
    /// Whether the server is known to be the site's first, so that it need not wait for earlier holders to reconnect.
    /// </summary>
    public bool IsNewSite { get; init; }

    /// <summary>Set once a server has started, so that a reload does not look for the state again.</summary>
    public StateLocation? State { get; init; }

    public TimeProvider Time { get; init; } = SystemTime.Instance;

    public Machine Machine { get; init; } = Machine.Current;

    public SystemGroups Groups { get; init; } = SystemGroups.OfThisSystem();

    public string ProgramDirectory => Path.GetDirectoryName(ProgramPath) ?? ProgramPath;

    public string? ConfigDirectory => ConfigFile is null ? null : Path.GetDirectoryName(Path.GetFullPath(ConfigFile));
}
