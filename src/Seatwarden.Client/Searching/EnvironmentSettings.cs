using Seatwarden.Licensing;
using Seatwarden.Licensing.Text;
using Seatwarden.Protocol.Messages;
using Seatwarden.Protocol.Transport;
using Seatwarden.Protocol.Trust;

namespace Seatwarden.Client.Searching;

/// <summary>
/// The end user's environment variables, read each time they are needed. A variable with the vendor's prefix outranks the LMX_
/// one of the same name.
/// </summary>
internal sealed class EnvironmentSettings(LicenseClientOptions options)
{
    /// <summary>Tells a job which lmxruns it runs under, so that the server can find those that wait for each other.</summary>
    public const string JobPathVariable = "LMX_JOB_PATH";

    private readonly string _prefix = options.Vendor.Name.Replace('-', '_') + "_";

    public string PathAdvice
    {
        get
        {
            if (options.IgnoreEnvironment)
            {
                return "The application reads no search path from the environment.";
            }

            string[] lookalikes = ["LMX_LICENSE_FILE", _prefix + "LICENSE_FILE", "LM_LICENSE_FILE"];
            var unread = Array.Find(lookalikes, name => ReadOne(name) is not null) is { } set ? $" {set} is not read." : "";
            return $"Set {_prefix}LICENSE_PATH or LMX_LICENSE_PATH to port@host, or to a license file.{unread}";
        }
    }

    public List<PathEntry> PresetPath => SearchPath.Parse(options.LicensePath);

    public List<PathEntry> UserPath =>
    [
        .. SearchPath.Parse(Variable(_prefix + "LICENSE_PATH")),
        .. SearchPath.Parse(Variable("LMX_LICENSE_PATH")),
    ];

    public ServerAddress[] Servers => [.. PresetPath.Concat(UserPath).Select(entry => entry.Server).OfType<ServerAddress>()];

    /// <summary>The ids of the lmxruns that this client runs under, and then its own. Empty for a client on its own.</summary>
    public string JobPath => (Variable(JobPathVariable) ?? "", options.JobId) switch
    {
        ("", var own) => own ?? "",
        var (outer, own) => MessageFields.Fit($"{outer}/{own}"),
    };

    public bool Discover => options.Discover || IsOn("AUTOMATIC_SERVER_DISCOVERY");

    public bool RandomizePath => IsOn("RANDOMIZE_PATH");

    public bool Queue => IsOn("QUEUE");

    public int? BorrowHours => Number("BORROW", 0, int.MaxValue, "hours") is > 0 and var hours ? hours : null;

    public Guid[] Reservations => [.. Words.Split(Read("RESERVATION")?.Value ?? "").Select(ReservationToken.IdOf)];

    public string Project => MessageFields.Fit(options.Project ?? Read("PROJECT")?.Value ?? "");

    public TimeSpan ConnectionTimeout =>
        Number("CONNECTION_TIMEOUT", 1, 86400, "seconds") is { } seconds
            ? TimeSpan.FromSeconds(seconds)
            : options.ConnectionTimeout;

    private bool IsOn(string name) =>
        Read(name) is var (_, value) && value.ToUpperInvariant() is not ("0" or "FALSE" or "NO" or "OFF");

    private int? Number(string name, int least, int most, string unit)
    {
        if (Read(name) is not var (variable, value))
        {
            return null;
        }

        if (!Numbers.TryParse(value, least, most, out var number))
        {
            throw new LicensingException(
                ReturnCode.InvalidParameter,
                $"{variable} is {UserText.Quote(value)}, and must be a whole number of {unit} from {least} to {most}.");
        }

        return number;
    }

    private (string Variable, string Value)? Read(string name) => ReadOne(_prefix + name) ?? ReadOne("LMX_" + name);

    private (string, string)? ReadOne(string variable)
    {
        var value = Quotes.Remove(Variable(variable)?.Trim() ?? "");
        return value.Length > 0 ? (variable, value) : null;
    }

    private string? Variable(string name) => options.IgnoreEnvironment ? null : options.Variables(name);
}
