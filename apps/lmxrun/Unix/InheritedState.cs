using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Text;

namespace Seatwarden.Apps.LmxRun.Unix;

/// <summary>
/// The signal settings and environment that lmxrun was started with. The .NET runtime and lmxrun's own processes change them, so
/// they are passed along and restored for the command.
/// </summary>
/// <param name="Ignored">The set of ignored signals.</param>
/// <param name="Blocked">The set of blocked signals.</param>
/// <param name="HadDiagnosticsSetting">Whether the user has set <see cref="Diagnostics"/>.</param>
internal sealed partial record InheritedState(ulong Ignored, ulong Blocked, bool HadDiagnosticsSetting)
{
    /// <summary>
    /// lmxrun sets this variable to 0 for its own processes. With diagnostics on, a .NET process that is killed or calls exec
    /// leaves files in the temporary directory.
    /// </summary>
    private const string Diagnostics = "DOTNET_EnableDiagnostics";

    public IEnumerable<byte[]> OwnVariables => HadDiagnosticsSetting ? [] : [Encoding.UTF8.GetBytes($"{Diagnostics}=0")];

    public static InheritedState OfThisProcess() =>
        new(IgnoredAtStart(), Signals.Blocked(), Environment.GetEnvironmentVariable(Diagnostics) is not null);

    public static InheritedState Parse(string text) => text.Split(',') is [var ignored, var blocked, var hadSetting]
        ? new(Convert.ToUInt64(ignored, 16), Convert.ToUInt64(blocked, 16), bool.Parse(hadSetting))
        : throw new FormatException();

    public string Format() => $"{Ignored:x},{Blocked:x},{HadDiagnosticsSetting}";

    /// <summary>Call this just before exec. The exec itself resets the handlers that the runtime has installed.</summary>
    public void Restore()
    {
        if (!HadDiagnosticsSetting)
        {
            _ = Libc.UnsetVariable(Diagnostics);
        }

        foreach (var signal in Signals.All)
        {
            if (Ignored.Has(signal))
            {
                Signals.Ignore(signal);
            }
            else if (signal is Signals.BrokenPipe || Signals.Catchable.Contains(signal))
            {
                Signals.Default(signal);
            }
        }

        Signals.BlockOnly(Blocked);
    }

    private static ulong IgnoredAtStart()
    {
        var isNativeBuild = !RuntimeFeature.IsDynamicCodeSupported;
        if (isNativeBuild)
        {
            return NotedAtStart();
        }

        // The runtime ignores SIGPIPE before any managed code runs, so its original setting is lost. Assume the usual one.
        return Signals.SetOf(Signals.All.Except([Signals.BrokenPipe]).Where(Signals.IsIgnored));
    }

    [LibraryImport("ignored_at_start", EntryPoint = "lmxrun_ignored_at_start")]
    private static partial ulong NotedAtStart();
}
