using Seatwarden.Admin.Activating;
using Seatwarden.Client;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Apps.LmxEndUtil;

/// <summary>The commands -activate, -deactivate and -refresh, which talk to the vendor's activation service.</summary>
internal sealed class ActivationVerb(Option<string> hostIds) : Verb
{
    private const string ProxyVariable = "LMX_PROXY_PASSWORD";

    private readonly Option<bool> _activate = new("-activate")
    {
        Description = "Get the license for an order from the vendor's service.",
    };

    private readonly Option<bool> _deactivate = new("-deactivate")
    {
        Description = "Free this machine's activation, if the order allows it, and stop its license here.",
    };

    private readonly Option<string> _refresh = new("-refresh")
    {
        Description = "Replace an activated license with its order's present one, as after a renewal.",
        HelpName = "file",
    };

    private readonly Option<string> _order = new("-orderid")
    {
        Description = $"The order's id. Without it: -orderidfile, {Secret.OrderVariable}, or a prompt.",
        HelpName = "AAAAA-BBBBB-CCCCC-DDDDD",
    };

    private readonly Option<string> _orderFile = new("-orderidfile")
    {
        Description = "A file whose first line is the order's id.",
        HelpName = "file",
    };

    private readonly Option<string> _request = new("-request")
    {
        Description = "On a machine with no network: write this file for the vendor's portal. It needs no -url.",
        HelpName = "file",
    };

    private readonly Option<bool> _allowHttp = new("-allowhttp")
    {
        Description = "Use an http:// URL of another machine, on a network where nobody could read along.",
    };

    private readonly Option<string> _url = new("-url") { Description = "The vendor's activation URL.", HelpName = "url" };

    private readonly Option<string> _output = new("-output")
    {
        Description = "The license file. To activate, the default is license-<today>.lic.",
        HelpName = "file",
    };

    private readonly Option<bool> _force = new("-force") { Description = "Let -output replace a file." };

    private readonly Option<string> _proxyHost = new("-proxyhost")
    {
        Description = "A web proxy. The default follows http_proxy, https_proxy and no_proxy.",
        HelpName = "host",
    };

    private readonly Option<string> _proxyPort = new("-proxyport") { Description = "Its port.", HelpName = "port" };
    private readonly Option<string> _proxyUser = new("-proxyuser") { Description = "Your user name there.", HelpName = "user" };

    private readonly Option<string> _proxyPassword = new("-proxypassword")
    {
        Description = $"Your password there. Without it: {ProxyVariable}, or a prompt.",
        HelpName = "password",
    };

    protected override Option[] Commands => [_activate, _deactivate, _refresh];

    protected override Option[] Options =>
    [
        _order, _orderFile, _url, _request, _allowHttp, _output, _force, hostIds,
        _proxyHost, _proxyPort, _proxyUser, _proxyPassword,
    ];

    protected override async Task<int> RunAsync(Option command, ParseResult result)
    {
        if (command == _refresh)
        {
            return await RefreshAsync(result);
        }

        if (result.GetValue(_request) is { } file)
        {
            Console.WriteLine(command == _deactivate ? WriteReturn(file, result) : WriteRequest(file, result));
            return 0;
        }

        var request = ReadForm(Required(_url, command, result), OrderId(result), result).ToRequest();
        if (command == _deactivate)
        {
            Console.WriteLine(await Deactivation.RunAsync(request, result.GetValue(_output)));
            return 0;
        }

        var license = await Activation.ActivateAsync(request);
        var serverFiles = await ServerFiles.FetchAsync(request, license);
        var path = ActivatedLicenseFile.Save(
            license,
            result.GetValue(_output),
            result.GetValue(_force),
            DateTimeOffset.Now.Day());
        var next = serverFiles?.SaveBeside(path) ?? "Put it where your vendor says, or name it in LMX_LICENSE_PATH.";
        Console.WriteLine($"The license is in {path}. {next}");
        return 0;
    }

    private static void Refuse(Option[] strays, string beside, ParseResult result)
    {
        if (strays.FirstOrDefault(option => result.GetResult(option) is { Implicit: false }) is { } stray)
        {
            throw CommandLine.Misuse($"{stray.Name} does not go with {beside}.");
        }
    }

    private string OrderId(ParseResult result) =>
        result.GetValue(_order) ?? Secret.OrderId(result.GetValue(_orderFile), "-orderid, -orderidfile");

    private string WriteRequest(string file, ParseResult result) => ReadForm(url: "", OrderId(result), result).WriteRequest(file);

    private string WriteReturn(string file, ParseResult result)
    {
        Refuse([hostIds], "-deactivate -request, which stops this machine's license", result);
        return Deactivation.WriteReturn(file, result.GetValue(_output));
    }

    private async Task<int> RefreshAsync(ParseResult result)
    {
        Refuse([_order, _orderFile, _request, _output, _force, hostIds], _refresh.Name, result);
        var form = ReadForm(result.GetValue(_url) ?? "", orderId: "", result);
        Console.WriteLine(await form.RefreshAsync(result.GetRequiredValue(_refresh)));
        return 0;
    }

    private ActivationForm ReadForm(string url, string orderId, ParseResult result)
    {
        var proxyUser = result.GetValue(_proxyUser);
        var proxyPassword = result.GetValue(_proxyPassword);
        if (proxyUser is not null)
        {
            proxyPassword ??= Secret.FromFileOrVariable(file: null, ProxyVariable)
                ?? Secret.Ask("Proxy password: ", $"-proxypassword or {ProxyVariable}");
        }

        return new ActivationForm(url, orderId)
        {
            AllowPlainHttp = result.GetValue(_allowHttp),
            HostIds = result.GetValue(hostIds),
            ProxyHost = result.GetValue(_proxyHost),
            ProxyPort = result.GetValue(_proxyPort),
            ProxyUser = proxyUser,
            ProxyPassword = proxyPassword,
        };
    }
}
