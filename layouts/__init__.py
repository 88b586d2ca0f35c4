"""What is shown: component trees and figures. Nothing here reacts to the user."""
