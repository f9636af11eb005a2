using Seatwarden.Admin.Activating;
using Seatwarden.Licensing.Machines;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Apps.LmxConfigTool.Tabs;

internal sealed class ActivationTab : Tab
{
    private readonly TextBox _order = Input("Order id", "AAAAA-BBBBB-CCCCC-DDDDD");
    private readonly TextBox _url = Input("Activation URL", "From your vendor");
    private readonly TextBox _hostIds = Input("Hostid");
    private readonly TextBox _proxyHost = Input("Proxy host", "Optional");
    private readonly TextBox _proxyPort = Input("Proxy port");
    private readonly TextBox _proxyUser = Input("Proxy user", "Optional");
    private readonly TextBox _proxyPassword = Input("Proxy password");
    private readonly TextBox _license = Output("License");
    private readonly TextBox _file = Input("File");
    private string? _ownId;

    public ActivationTab()
    {
        _proxyPassword.PasswordChar = '•';
        _file.Text = Path.Combine(Environment.GetFolderPath(Environment.SpecialFolder.UserProfile), ActivationForm.DefaultFileName(DateTimeOffset.Now.Day()));
        Arrange(
            [Field(_order), Field(_url), Field(_hostIds), Field(_proxyHost, Note("Port"), _proxyPort), Field(_proxyUser, Note("Password"), _proxyPassword), Row(Action("Request license", RequestAsync))],
            _license,
            Field(_file, Action("Save to file", SaveAsync)));
        Loaded += async (_, _) =>
        {
            _ownId ??= await Task.Run(() => Machine.Current.LastingId().ToString());
            _hostIds.Text ??= _ownId;
        };
    }

    private async Task<string> RequestAsync()
    {
        var form = new ActivationForm(Typed(_url) ?? "", _order.Text ?? "", Typed(_hostIds) == _ownId ? null : Typed(_hostIds), Typed(_proxyHost), Typed(_proxyPort), Typed(_proxyUser), _proxyPassword.Text);
        _license.Text = await Task.Run(() => Client.Activation.ActivateAsync(form.ToRequest()));
        return "The license has arrived. Save it to a file.";
    }

    private async Task<string> SaveAsync()
    {
        var (license, path) = (_license.Text ?? throw new InvalidOperationException("Request the license first."), Typed(_file));
        return $"Saved {await Task.Run(() => ActivationForm.Save(license, path, overwrite: false, DateTimeOffset.Now.Day()))}. Put it where your vendor says, or add it to the license path.";
    }
}
