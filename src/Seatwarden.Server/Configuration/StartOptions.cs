using Seatwarden.Licensing.Machines;

namespace Seatwarden.Server.Configuration;

/// <summary>What the command line and the process hand to a server.</summary>
internal sealed record StartOptions
{
    public string? ConfigFile { get; init; }

    /// <summary>Read in addition to those of the configuration file.</summary>
    public IReadOnlyList<string> LicensePaths { get; init; } = [];

    public string? LogFile { get; init; }

    public int? Port { get; init; }

    public string ProgramPath { get; init; } = Environment.ProcessPath!;

    /// <summary>Gets a copy of the log.</summary>
    public Stream? Console { get; init; }

    public TimeProvider Time { get; init; } = TimeProvider.System;

    public Machine Machine { get; init; } = Machine.Current;

    public string ProgramDirectory => Path.GetDirectoryName(ProgramPath)!;

    public string? ConfigDirectory => ConfigFile is null ? null : Path.GetDirectoryName(Path.GetFullPath(ConfigFile));
}
