using Seatwarden.Configuration.Reading;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Parsing;

namespace Seatwarden.Configuration;

/// <summary>What was wrong with the files. All of it is gathered, so that one run of -check shows everything.</summary>
internal sealed class SetupProblems
{
    public const int MaxShown = 50;

    public List<string> Errors { get; } = [];

    /// <summary>Why the configuration cannot be read at all. Any other error only follows from that.</summary>
    public LicensingException? Unreadable { get; set; }

    /// <summary>An error too, except for a server that has holders to keep.</summary>
    public string? NoLicense { get; set; }

    public List<string> Warnings { get; } = [];

    /// <summary>Licenses that are not served. They do not keep the others from being served.</summary>
    public List<LicenseProblem> Unserved { get; } = [];

    public IEnumerable<string> AllWarnings => Unserved.Select(problem => $"Not served: {problem.Error}").Concat(Warnings);

    /// <summary>For a screen, where the log has them all.</summary>
    public static string[] Shortened(string[] warnings) => warnings.Length > MaxShown
        ? [.. warnings[..MaxShown], $"There are {warnings.Length - MaxShown} more warning(s) in the log."]
        : warnings;

    /// <summary>A setting or rule is in the file and does not apply. That is an error if it could open the server.</summary>
    public void NotePassedOver(string name, string message) => (Setting.IsVital(name) ? Errors : Warnings).Add(message);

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
