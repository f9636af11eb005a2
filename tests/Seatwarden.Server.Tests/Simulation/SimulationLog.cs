using Seatwarden.Logging;

namespace Seatwarden.Server.Tests;

/// <summary>The log that all simulated servers of one test share. It keeps only warnings.</summary>
internal sealed class SimulationLog : IDisposable
{
    private readonly Scratch _files = new();

    public SimulationLog()
    {
        var allButWarnings = Enum.GetValues<LogTopic>().Where(topic => topic != LogTopic.Warning).ToHashSet();
        Writer = new ServerLog(new LogSettings(_files["log"], IsJson: false, Excluded: allButWarnings), TimeProvider.System);
    }

    public ServerLog Writer { get; }

    /// <summary>The exceptions that a server has survived. A long run's log is too large to be read whole.</summary>
    public IEnumerable<string> InternalErrors =>
        File.ReadLines(_files["log"]).Where(line => line.Contains("An internal error", StringComparison.Ordinal));

    public void Dispose()
    {
        Writer.Dispose();
        _files.Dispose();
    }
}
