using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Text;

namespace Seatwarden.Apps.LmxRun.Unix;

/// <summary>What lmxrun was started with that the runtime or its own processes change, and the command must get back.</summary>
/// <param name="Ignored">A set of signals.</param>
/// <param name="Blocked">Another.</param>
/// <param name="HadDiagnosticsSetting">Whether the user has set <see cref="Diagnostics"/>.</param>
internal sealed partial record InheritedState(ulong Ignored, ulong Blocked, bool HadDiagnosticsSetting)
{
    /// <summary>
    /// Without it, a process of the runtime that is killed or replaced leaves files in the temporary directory.
    /// </summary>
    private const string Diagnostics = "DOTNET_EnableDiagnostics";

    public IEnumerable<byte[]> OwnVariables => HadDiagnosticsSetting ? [] : [Encoding.UTF8.GetBytes($"{Diagnostics}=0")];

    public static InheritedState OfThisProcess() =>
        new(IgnoredAtStart(), Signals.Blocked(), Environment.GetEnvironmentVariable(Diagnostics) is not null);

    public static InheritedState Parse(string text) => text.Split(',') is [var ignored, var blocked, var hadSetting]
        ? new(Convert.ToUInt64(ignored, 16), Convert.ToUInt64(blocked, 16), bool.Parse(hadSetting))
        : throw new FormatException();

    public string Format() => $"{Ignored:x},{Blocked:x},{HadDiagnosticsSetting}";

    /// <summary>For the last moment before exec, which itself resets the runtime's handlers.</summary>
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

        // The runtime has ignored SIGPIPE before any of our code runs. Not ignoring it is by far the likelier.
        return Signals.SetOf(Signals.All.Except([Signals.BrokenPipe]).Where(Signals.IsIgnored));
    }

    [LibraryImport("ignored_at_start", EntryPoint = "lmxrun_ignored_at_start")]
    private static partial ulong NotedAtStart();
}
