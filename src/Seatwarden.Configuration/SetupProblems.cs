using Seatwarden.Configuration.Reading;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Parsing;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Configuration;

/// <summary>
/// The errors and warnings found in a server's files. They are all collected, so that one run of -check shows everything.
/// </summary>
internal sealed class SetupProblems
{
    public const int MaxShown = 50;

    public List<string> Errors { get; } = [];

    /// <summary>
    /// Why the configuration file cannot be read at all. If set, it is the only error reported, since the others follow from it.
    /// </summary>
    public LicensingException? Unreadable { get; set; }

    /// <summary>
    /// The message that there is no license to serve. That is an error, except for a server that has holders to keep.
    /// </summary>
    public string? NoLicense { get; set; }

    public List<string> Warnings { get; } = [];

    /// <summary>Licenses that are not served. They do not keep the others from being served.</summary>
    public List<LicenseProblem> Unserved { get; } = [];

    public IEnumerable<string> AllWarnings => Unserved.Select(problem => $"Not served: {problem.Error}").Concat(Warnings);

    /// <summary>Cuts a list of warnings to fit a screen. The log has all of them.</summary>
    public static string[] Shortened(string[] warnings) => warnings.Length > MaxShown
        ? [.. warnings[..MaxShown], $"There are {warnings.Length - MaxShown} more warning(s) in the log."]
        : warnings;

    /// <summary>
    /// Records that a line in the file has no effect: as an error for a rule or a vital setting, and otherwise as a warning.
    /// </summary>
    public void NotePassedOver(string name, string message) => (Setting.IsVital(name) ? Errors : Warnings).Add(message);

    /// <summary>Reads a line, and records what is wrong with it as an error.</summary>
    public void Try(SettingLine line, Action read)
    {
        try
        {
            read();
        }
        catch (Exception e) when (e is FormatException or ArgumentException or LicensingException)
        {
            var error = $"{line.Location}: {UserText.Quote(line.Name)}: {(e as LicensingException)?.Error.Message ?? e.Message}";
            if (Errors.Count < MaxShown && !Errors.Contains(error))
            {
                Errors.Add(error);
            }
        }
    }

    public void ThrowOnErrors()
    {
        if (Unreadable is not null)
        {
            throw Unreadable;
        }

        if (Errors.Count > 0 || NoLicense is not null)
        {
            var shown = Errors.Append(NoLicense).OfType<string>().Take(MaxShown).Concat(AllWarnings.Take(MaxShown));
            throw new LicensingException(ReturnCode.BadConfiguration, string.Join('\n', shown));
        }
    }
}
