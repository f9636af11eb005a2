using Avalonia.Automation;
using Avalonia.Media;
using Avalonia.Platform.Storage;

namespace Seatwarden.Apps.LmxConfigTool.Tabs;

/// <summary>The base of all tabs. It lays out rows of controls, one area that stretches, and a status line.</summary>
internal abstract class Tab : UserControl
{
    private static readonly IBrush ErrorBrush = new SolidColorBrush(Color.FromRgb(0xD9, 0x3B, 0x30)).ToImmutable();

    private readonly SelectableTextBlock _status = new()
    {
        Name = "Status",
        TextWrapping = TextWrapping.Wrap,
        MinHeight = 40,
        MaxHeight = 100,
        [AutomationProperties.LiveSettingProperty] = AutomationLiveSetting.Polite,
    };

    protected TopLevel Window => TopLevel.GetTopLevel(this) ?? throw new InvalidOperationException("The tab is not shown.");

    protected static TextBox Input(string name, string hint = "") => new()
    {
        Name = name,
        PlaceholderText = hint,
        [AutomationProperties.NameProperty] = name,
    };

    protected static TextBox Output(string name) => new()
    {
        Name = name,
        IsReadOnly = true,
        AcceptsReturn = true,
        FontSize = 12,
        FontFamily = "Consolas, Menlo, DejaVu Sans Mono, monospace",
        [AutomationProperties.NameProperty] = name,
    };

    protected static TextBlock Note(string text) => new()
    {
        Text = text,
        TextWrapping = TextWrapping.Wrap,
        VerticalAlignment = VerticalAlignment.Center,
    };

    /// <summary>Puts controls side by side. Text boxes share the width that is left.</summary>
    protected static Grid Row(params Control[] controls)
    {
        var row = new Grid { ColumnSpacing = 8 };
        foreach (var (column, control) in controls.Index())
        {
            row.ColumnDefinitions.Add(new(control is TextBox { Width: double.NaN } ? GridLength.Star : GridLength.Auto));
            Grid.SetColumn(control, column);
            row.Children.Add(control);
        }

        return row;
    }

    protected static Grid Field(TextBox input, params Control[] beside)
    {
        var label = new Label
        {
            Content = input.Name,
            Target = input,
            Width = 130,
            Padding = default,
            VerticalAlignment = VerticalAlignment.Center,
        };
        return Row([label, input, .. beside]);
    }

    protected static string? Typed(TextBox input) => string.IsNullOrWhiteSpace(input.Text) ? null : input.Text.Trim();

    protected void Arrange(Control[] above, Control stretching, params Control[] below)
    {
        var page = new Grid { RowSpacing = 8, Margin = new(0, 12, 0, 0) };
        foreach (var (row, control) in above.Append(stretching).Concat(below).Append(_status).Index())
        {
            page.RowDefinitions.Add(new(control == stretching ? GridLength.Star : GridLength.Auto));
            Grid.SetRow(control, row);
            page.Children.Add(control);
        }

        Content = page;
        FontSize = 14;
        FontWeight = FontWeight.Normal;
    }

    /// <summary>Makes a button that runs work and shows the result in the status line.</summary>
    /// <param name="label">The button's text.</param>
    /// <param name="work">
    /// Returns the status text. It is called on the UI thread, so it must use Task.Run for anything slow.
    /// </param>
    protected Button Action(string label, Func<Task<string>> work)
    {
        var button = new Button { Name = label, Content = label, VerticalAlignment = VerticalAlignment.Center };
        button.Click += async (_, _) =>
        {
            var hadFocus = button.IsFocused;
            button.IsEnabled = false;
            await ReportAsync(work);
            button.IsEnabled = true;
            var isFocusNowhere = TopLevel.GetTopLevel(this)?.FocusManager?.GetFocusedElement() is null;
            if (hadFocus && isFocusNowhere)
            {
                button.Focus();
            }
        };
        return button;
    }

    protected Button Browse(TextBox input) => Action("Browse…", async () =>
    {
        if (await Window.StorageProvider.OpenFilePickerAsync(new() { Title = input.Name }) is [var file])
        {
            input.Text = file.TryGetLocalPath();
        }

        return "";
    });

    protected async Task ReportAsync(Func<Task<string>> work)
    {
        _status.ClearValue(TextBlock.ForegroundProperty);
        _status.Text = "Working…";
        try
        {
            _status.Text = await work();
        }
        catch (Exception e) when (e is not OutOfMemoryException)
        {
            _status.Text = e.Message;
            _status.Foreground = ErrorBrush;
        }
    }
}
